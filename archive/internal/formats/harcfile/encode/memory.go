package encode

import (
	"harc/codec"
	"harc/format"
)

// What a worker holds for each byte of a job. That includes the content, and the output of three jobs.
const (
	quickMemory   = 6
	optimalMemory = 16 // from optimalLevel on, where a search tree has two links for each byte
	bestMemory    = 22

	optimalLevel = 7
)

// workerMemory estimates what a worker holds for such a job. It goes by the job's
// real size, so that small files keep all their workers at any level.
func (e *encoding) workerMemory(j *job) int64 {
	var loading, recoding int64
	for section := range j.sections {
		old := e.reusable(section[0].span.Content)
		if old != nil && repeats(section, old.Section()) {
			continue // It is copied.
		}
		if old != nil {
			// Its method stays, and matchLevel may try every level on all of it.
			recoding = max(recoding, bestMemory*contentSize(old.Section()))
		}
		for i := range section {
			loading = max(loading, section[i].span.WorkerMemory())
		}
	}
	size := j.size
	if j.cluster != nil {
		size = max(size, min(j.cluster.Holds, format.MaxContent))
	}
	return loading + max(recoding, e.memoryPerByte()*size)
}

func (e *encoding) memoryPerByte() int64 {
	switch {
	case e.Best:
		return bestMemory
	case e.Method == codec.LZ && e.Level >= optimalLevel:
		return optimalMemory
	}
	return quickMemory
}
