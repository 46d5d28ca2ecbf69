package reporting_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/testkit/check"
)

func TestTheSummaryCountsAllButTheRoot(t *testing.T) {
	var r reporting.Report
	var names []string
	r.OnEntry = func(name string) { names = append(names, name) }
	r.Done(&format.Entry{Path: format.Root, Type: format.Folder}, 0)
	r.Done(&format.Entry{Path: "d", Type: format.Folder}, 0)
	r.Done(&format.Entry{Path: "d/a"}, 5)
	r.Done(&format.Entry{Path: "d/b"}, 6)
	r.Skipped()
	r.Skipped()
	got, err := r.Finish(7, nil)
	check.Must(t, err)
	check.Strings(t, names, "d/", "d/a", "d/b")
	if got != (reporting.Summary{Entries: 3, Size: 11, Stored: 7, Skipped: 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestAWarningMakesTheWorkIncompleteButARemarkDoesNot(t *testing.T) {
	var r reporting.Report
	r.Remark("a", "nearly")
	_, err := r.Finish(0, nil)
	check.Must(t, err)

	r.Warn(errors.New("trouble"))
	_, err = r.Finish(0, nil)
	check.Error(t, err, problem.ErrIncomplete, "")
	_, err = r.Finish(0, format.ErrDamaged)
	check.Error(t, err, format.ErrDamaged, "")
}

func TestRemarkOnceNamesOnlyTheFirstEntry(t *testing.T) {
	var r reporting.Report
	var got []error
	r.OnWarning = func(err error) { got = append(got, err) }
	r.RemarkOnce("a", "rounded")
	r.RemarkOnce("b", "clamped")
	r.RemarkOnce("c", "rounded")
	check.Errors(t, got, problem.ErrApproximated, "a: rounded, here and in later entries", "b: clamped")
}

func TestProgressNeverPassesAKnownTotal(t *testing.T) {
	var r reporting.Report
	var got []string
	r.OnProgress = func(done, total int64) { got = append(got, fmt.Sprint(done, "/", total)) }
	r.Advance(1)
	r.Expect(10)
	r.Advance(4)
	r.Advance(7)
	check.Strings(t, got, "1/0", "5/10", "12/12")
}

func TestCallbacksAreCalledOneAtATime(t *testing.T) {
	const goroutines, rounds = 4, 200
	var r reporting.Report
	calls := 0
	r.OnWarning = func(error) { calls++ }
	r.OnEntry = func(string) { calls++ }
	r.OnProgress = func(_, _ int64) { calls++ }
	var group sync.WaitGroup
	for range goroutines {
		group.Go(func() {
			for range rounds {
				r.Warn(format.ErrDamaged)
				r.Done(&format.Entry{Path: "a"}, 1)
				r.Advance(1)
			}
		})
	}
	group.Wait()
	if calls != 3*goroutines*rounds || r.Warnings() != goroutines*rounds {
		t.Errorf("got %d calls and %d warnings", calls, r.Warnings())
	}
}
