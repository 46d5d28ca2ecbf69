// Package reporting gathers what the stages have done, and tells the caller of package archive.
package reporting

import (
	"errors"
	"sync"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// Callbacks is converted from archive.Callbacks, which explains it.
type Callbacks struct {
	OnProgress func(done, total int64)
	OnEntry    func(path string)
	OnWarning  func(error)
}

// Summary is converted to archive.Summary, which explains it.
type Summary struct {
	Entries  int
	Size     int64
	Stored   int64
	Skipped  int
	Warnings int

	ParityFile string
	Volumes    int
}

// A Report keeps the Summary, and calls the Callbacks one at a time. It is safe
// for concurrent use. The zero value is ready, and tells nobody.
type Report struct {
	Callbacks

	mu          sync.Mutex
	summary     Summary
	done, total int64
	remarked    map[string]bool
}

// Warn tells of trouble that does not stop the work.
func (r *Report) Warn(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !errors.Is(err, problem.ErrApproximated) {
		r.summary.Warnings++
	}
	if r.OnWarning != nil {
		r.OnWarning(err)
	}
}

// Remark tells of an entry that was kept, but not exactly.
func (r *Report) Remark(path, text string) {
	r.Warn(&problem.FileError{Path: path, Err: problem.Remark(text)})
}

// RemarkOnce is Remark for something that may apply to many entries. It names only the first.
func (r *Report) RemarkOnce(path, text string) {
	if r.isNew(text) {
		r.Remark(path, text+", here and in later entries")
	}
}

func (r *Report) isNew(remark string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.remarked[remark] {
		return false
	}
	if r.remarked == nil {
		r.remarked = map[string]bool{}
	}
	r.remarked[remark] = true
	return true
}

// Done counts a finished entry of that size.
func (r *Report) Done(e *format.Entry, size int64) {
	if e.Path == format.Root {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Entries++
	r.summary.Size += size
	if r.OnEntry != nil {
		r.OnEntry(entry.ListedName(e))
	}
}

// Skipped counts an entry that was passed over because it exists.
func (r *Report) Skipped() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Skipped++
}

// WroteParityFile notes the path of a new parity file.
func (r *Report) WroteParityFile(path string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.ParityFile = path
}

// WroteVolumes notes into how many volumes the archive was split.
func (r *Report) WroteVolumes(count int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Volumes = count
}

// Expect sets the total of the progress.
func (r *Report) Expect(total int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.total = total
}

// Advance adds to the progress.
func (r *Report) Advance(bytes int64) {
	if r.OnProgress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done += bytes
	if r.total > 0 {
		r.total = max(r.total, r.done) // Files may have grown since they were counted.
	}
	r.OnProgress(r.done, r.total)
}

// Recount forgets the entries and the progress so far, for work that starts over. The warnings stand.
func (r *Report) Recount() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary = Summary{Warnings: r.summary.Warnings}
	r.done = 0
}

// Entries returns how many are done.
func (r *Report) Entries() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.summary.Entries
}

// Warnings returns how many there have been, without remarks.
func (r *Report) Warnings() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.summary.Warnings
}

// Finish gives the results of an operation that read or wrote stored bytes of archive, and ended with err.
func (r *Report) Finish(stored int64, err error) (Summary, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Stored = stored
	if err == nil && r.summary.Warnings > 0 {
		err = problem.ErrIncomplete
	}
	return r.summary, err
}
