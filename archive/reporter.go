package archive

import (
	"errors"
	"sync"

	"harc/format"
)

// A reporter keeps the Summary and takes turns at the Callbacks.
type reporter struct {
	mu sync.Mutex
	Callbacks
	summary     Summary
	done, total int64
}

func (r *reporter) warn(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !errors.Is(err, ErrApproximated) {
		r.summary.Warnings++
	}
	if r.OnWarning != nil {
		r.OnWarning(err)
	}
}

// entry counts a finished entry of that size.
func (r *reporter) entry(e *format.Entry, size int64) {
	if e.Path == format.Root {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Entries++
	r.summary.Size += size
	if r.OnEntry != nil {
		r.OnEntry(listedName(e))
	}
}

func listedName(e *format.Entry) string {
	if e.Type == format.Folder {
		return e.Path + "/"
	}
	return e.Path
}

func (r *reporter) skipped() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Skipped++
}

// expect sets the total of the progress.
func (r *reporter) expect(total int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.total = total
}

func (r *reporter) advance(bytes int64) {
	if r.OnProgress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.done += bytes; r.total > 0 {
		r.total = max(r.total, r.done) // files may have grown since they were counted
	}
	r.OnProgress(r.done, r.total)
}

// finish gives the results of an operation that ended with err.
func (r *reporter) finish(stored int64, err error) (Summary, error) {
	r.summary.Stored = stored
	if err == nil && r.summary.Warnings > 0 {
		err = ErrIncomplete
	}
	return r.summary, err
}
