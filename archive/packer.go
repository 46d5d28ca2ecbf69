package archive

import (
	"context"
	"io"
	"sync"

	"harc/archive/internal/pipeline"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// A packer turns a stream of items into an archive. It gathers them into jobs
// here, workers read and compress those (compress.go), and the results are
// written in order (commit.go).
type packer struct {
	Compression
	workers     int
	sectionSize int64
	follow      bool // open files through symlinks
	findHoles   bool // store a section of zeros as a hole
	report      *reporter
	stored      int64

	submit  func(*packJob) error
	next    *packJob
	buffers pipeline.Buffers
	lists   pipeline.Spares[item]

	mu   sync.Mutex
	open map[*largeFile]bool
}

// An item is an entry, a piece of a large file, or something to leave out.
type item struct {
	entry         format.Entry
	size          int64 // of the whole file
	last          bool  // no piece was planned after this one
	start, length int64 // of this piece
	large         *largeFile

	// The content comes from disk if origin is set, and otherwise lies in the job's input.
	origin *origin
	rel    string
	info   disk.Info

	err     error // why the item is left out
	changed bool  // it is not what info says
	zeros   bool
	body    format.Body
}

// A largeFile is what the pieces of one file share.
type largeFile struct {
	file    disk.File // nil if the content is not from disk
	written int64     // how much of it is in the archive
	ended   bool      // no more of it is to be written
}

// A packJob is a run of items: one solid section, or else a section for each.
type packJob struct {
	items  []item
	solid  bool
	size   int64 // bytes of content
	weight int
	input  []byte // content that the producer has read
	output []byte
	body   format.Body // if solid
}

// An item weighs its bytes of metadata, and at least a fixed amount.
const (
	jobWeight   = 2 << 20
	solidWeight = jobWeight / (format.MaxParts / 2)
	// Small files go in batches, so that handing out jobs costs little.
	batchWeight = jobWeight / 256
	// A large file holds a descriptor open.
	largeWeight = jobWeight / 16
)

// sectionSize trades memory and the cost of a seek against the reach of matches.
func sectionSize(c Compression) int64 {
	switch {
	case c.Method != codec.LZ:
		return 1 << 20 // nothing to gain from more, and it stays in the cache
	case c.Level == 9:
		return 16 << 20
	case c.Level >= 7:
		return 8 << 20
	}
	return 4 << 20
}

func newPacker(c Compression, workers int, report *reporter) (*packer, error) {
	if _, err := codec.NewEncoder(c.Method, c.Level); err != nil {
		return nil, badOptions(err.Error())
	}
	return &packer{Compression: c, workers: workers, sectionSize: sectionSize(c), report: report, open: map[*largeFile]bool{}}, nil
}

// run writes to w an archive of the items that produce adds.
func (p *packer) run(ctx context.Context, w io.Writer, produce func(context.Context) error) error {
	defer func() {
		for large := range p.open {
			p.release(large)
		}
	}()
	c := &committer{packer: p, w: format.NewWriter(w), failed: map[string]bool{}}
	err := pipeline.Run(ctx, p.workers, pipeline.Stages[*packJob]{
		Produce: func(ctx context.Context, submit func(*packJob) error) error {
			p.submit = submit
			if err := produce(ctx); err != nil {
				return err
			}
			return p.flush()
		},
		NewWorker: p.newCompressor,
		Commit:    c.commit,
	})
	if err == nil {
		err = c.w.Close()
	}
	p.stored = c.w.Size()
	return err
}

// add puts an item into the next job. The item stays in p.next until the next call.
func (p *packer) add(it item) error {
	solid, weight, limit := p.Solid && it.large == nil, batchWeight, max(p.sectionSize/4, 1<<20)
	switch {
	case solid:
		weight, limit = solidWeight, p.sectionSize
	case it.large != nil:
		weight = largeWeight
	}
	weight = max(weight, metadataSize(&it.entry))
	if job := p.next; job != nil && (job.solid != solid || job.size+it.length > limit || job.weight+weight > jobWeight) {
		if err := p.flush(); err != nil {
			return err
		}
	}
	if p.next == nil {
		p.next = &packJob{solid: solid, items: p.lists.Get()}
	}
	p.next.items = append(p.next.items, it)
	p.next.size += it.length
	p.next.weight += weight
	return nil
}

// metadataSize is roughly the memory that an entry takes.
func metadataSize(e *format.Entry) int {
	size := 64 + len(e.Path) + len(e.Target)
	if e.Owner != nil {
		size += len(e.Owner.User) + len(e.Owner.Group)
	}
	for _, x := range e.Xattrs {
		size += jobWeight/format.MaxXattrs + len(x.Name) + len(x.Value)
	}
	return size
}

func (p *packer) flush() error {
	job := p.next
	if job == nil {
		return nil
	}
	p.next = nil
	return p.submit(job)
}

// track takes over an open file, until release or the end of run.
func (p *packer) track(file disk.File) *largeFile {
	p.mu.Lock()
	defer p.mu.Unlock()
	large := &largeFile{file: file}
	p.open[large] = true
	return large
}

func (p *packer) release(large *largeFile) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open[large] {
		delete(p.open, large)
		disk.Release(large.file)
	}
}
