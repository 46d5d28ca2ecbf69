package entry

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"harc/format"
	"harc/internal/escape"
)

// Callbacks is the twin of archive.Callbacks.
type Callbacks struct {
	OnProgress func(done, total int64)
	OnEntry    func(path string)
	OnWarning  func(error)
}

// Summary is the twin of archive.Summary.
type Summary struct {
	Entries  int
	Size     int64
	Stored   int64
	Skipped  int
	Warnings int
}

// A Report is where all stages tell what they did. It keeps the Summary, and
// calls the Callbacks one at a time. The zero value is ready.
type Report struct {
	Callbacks
	// Tolerant collects faults in the archive that would otherwise stop the work.
	Tolerant bool

	mu          sync.Mutex
	summary     Summary
	done, total int64
	faults      []error
	remarked    map[string]bool
}

// Rehearsal returns a Report for a pass whose findings the real one will repeat.
func (r *Report) Rehearsal() *Report { return &Report{Tolerant: r.Tolerant} }

// Warn tells of trouble that does not stop the work.
func (r *Report) Warn(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !errors.Is(err, ErrApproximated) {
		r.summary.Warnings++
	}
	if r.OnWarning != nil {
		r.OnWarning(err)
	}
}

// Remark tells of an entry that was kept, but not exactly.
func (r *Report) Remark(path, text string) { r.Warn(&FileError{path, Remark(text)}) }

// RemarkOnce is Remark for something that may apply to many entries. It names only the first.
func (r *Report) RemarkOnce(path, text string) {
	r.mu.Lock()
	given := r.remarked[text]
	if r.remarked == nil {
		r.remarked = map[string]bool{}
	}
	r.remarked[text] = true
	r.mu.Unlock()
	if !given {
		r.Remark(path, text+", here and in later entries")
	}
}

// Mistyped warns of exclusions that seem to have missed what they were meant for.
func (r *Report) Mistyped(patterns []string) {
	for _, p := range patterns {
		r.Warn(Remark(fmt.Sprintf("the exclusion %s matched nothing; write it without quotes or a drive, with / between names",
			escape.Message(p))))
	}
}

// Fault returns err, unless it is a fault in the archive and the report is tolerant.
func (r *Report) Fault(err error) error {
	if !r.Tolerant || !IsFault(err) {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.faults = append(r.faults, err)
	return nil
}

// TellFaults warns of the faults collected, by offset and naming each entry once, and returns them.
func (r *Report) TellFaults() []error {
	place := func(err error) (path string, offset int64) {
		if fault, ok := errors.AsType[*format.Error](err); ok {
			return fault.Path, fault.Offset
		}
		if named, ok := errors.AsType[*FileError](err); ok {
			path = named.Path
		}
		return path, math.MaxInt64
	}
	slices.SortStableFunc(r.faults, func(a, b error) int {
		_, x := place(a)
		_, y := place(b)
		return cmp.Compare(x, y)
	})
	named := map[string]bool{}
	faults := slices.DeleteFunc(r.faults, func(err error) bool {
		path, _ := place(err)
		repeated := named[path]
		named[path] = path != ""
		return repeated
	})
	for _, fault := range faults {
		r.Warn(fault)
	}
	r.faults = nil
	return faults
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
		r.OnEntry(ListedName(e))
	}
}

// Skipped counts an entry that was passed over because it exists.
func (r *Report) Skipped() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Skipped++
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
	if r.done += bytes; r.total > 0 {
		r.total = max(r.total, r.done) // files may have grown since they were counted
	}
	r.OnProgress(r.done, r.total)
}

// Warnings returns how many there have been, without remarks.
func (r *Report) Warnings() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.summary.Warnings
}

// Finish gives the results of an operation that ended with err.
func (r *Report) Finish(stored int64, err error) (Summary, error) {
	r.summary.Stored = stored
	if err == nil && r.summary.Warnings > 0 {
		err = ErrIncomplete
	}
	return r.summary, err
}
