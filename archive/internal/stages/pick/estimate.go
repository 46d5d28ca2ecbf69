package pick

import (
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
)

// An estimate gives the progress a total where no survey has. It assumes that the
// rest of the archive is like what has been read. The zero value does nothing.
type estimate struct {
	archive entry.Archive
	report  *reporting.Report
	taken   int64 // bytes of content so far
}

func (e *estimate) add(bytes int64) {
	if e.archive == nil {
		return
	}
	e.taken += bytes
	if read, size := e.archive.Position(); read > 0 && size > 0 {
		share := float64(min(read, size)) / float64(size)
		e.report.Expect(int64(float64(e.taken) / share))
	}
}

func (e *estimate) finish() {
	if e.archive == nil {
		return
	}
	if _, size := e.archive.Position(); size > 0 {
		e.report.Expect(e.taken)
	}
}
