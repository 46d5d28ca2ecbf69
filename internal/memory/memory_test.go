package memory

import (
	"errors"
	"runtime"
	"runtime/debug"
	"testing"
)

// A system stands in for the kernel and the runtime. Its figures are in MiB.
type system struct {
	touched, mapped, idle, garbage int64
	measured, collected            int
}

func (s *system) budget() *budget {
	return &budget{
		measure: func() limits {
			s.measured++
			touched := room{s.touched * mebibyte, "in the group"}
			return limits{resident: touched, touched: touched, mapped: room{s.mapped * mebibyte, "under ulimit"}}
		},
		idle: func() int64 { return s.idle * mebibyte },
		collect: func() {
			s.collected++
			s.touched += s.garbage
			s.garbage = 0
		},
	}
}

func TestAClaimIsRefusedOnlyIfItCannotFit(t *testing.T) {
	const plenty = 1 << 20
	for name, c := range map[string]struct {
		system  system
		touched int64 // of 100 MiB
		want    string
	}{
		"just enough":           {system{touched: 100, mapped: 100}, 100, ""},
		"a full group":          {system{touched: 99, mapped: plenty}, 100, "99 MiB are left in the group"},
		"garbage":               {system{touched: 10, garbage: 90, mapped: plenty}, 100, ""},
		"a window in a group":   {system{touched: 1, mapped: plenty}, 0, ""},
		"a window under ulimit": {system{touched: plenty, mapped: 99}, 0, "99 MiB are left under ulimit"},
		"a scattered heap":      {system{touched: plenty, mapped: 5, idle: 150}, 100, "5 MiB are left under ulimit"},
		"an empty heap":         {system{touched: plenty, mapped: 5, idle: 400}, 100, ""},
	} {
		err := c.system.budget().claim(100*mebibyte, c.touched*mebibyte)
		switch {
		case c.want == "" && err == nil:
		case errors.Is(err, ErrShort) && err.Error() == "not enough memory: at least 100 MiB more are needed, and "+c.want:
		default:
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDistantLimitsAreRarelyMeasured(t *testing.T) {
	s := system{touched: 800, mapped: 1 << 20}
	b := s.budget()
	for range 250 {
		if err := b.claim(mebibyte, mebibyte); err != nil {
			t.Fatal(err)
		}
	}
	if s.measured != 3 || s.collected != 0 {
		t.Errorf("measured %d times, and collected %d times", s.measured, s.collected)
	}
}

func TestAHoleServesASecondTime(t *testing.T) {
	s := system{touched: 1000, mapped: 30}
	b := s.budget()
	if err := b.makeHole(12 * mebibyte); err != nil {
		t.Fatal(err)
	}
	s.mapped, s.idle = 2, 26
	if err := b.makeHole(12 * mebibyte); err != nil {
		t.Error(err)
	}
	s.idle = 14
	if err := b.makeHole(12 * mebibyte); !errors.Is(err, ErrShort) {
		t.Errorf("got %v, though much has settled in the hole", err)
	}
}

func TestWhatIsBorrowedGoesBackToTheSystem(t *testing.T) {
	const size = 32 * mebibyte
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	failure := errors.New("the work's own error")
	err := Borrow(size, func() error {
		growHeap(size)
		return failure
	})
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	if !errors.Is(err, failure) || stats.HeapAlloc >= size || stats.HeapReleased < size {
		t.Errorf("got %v, with %d bytes in use and %d given back", err, stats.HeapAlloc, stats.HeapReleased)
	}
}

func TestTryRecoversOnlyFromAShortage(t *testing.T) {
	defer func(usual *budget) { process = usual }(process)
	process = new(system).budget()
	err := Try(func() error {
		MustClaim(1)
		return nil
	})
	if !errors.Is(err, ErrShort) {
		t.Errorf("got %v", err)
	}
	defer func() {
		if cause := recover(); cause != "a bug" {
			t.Errorf("got the panic %v", cause)
		}
	}()
	_ = Try(func() error { panic("a bug") })
}

func TestAvailableHeedsTheTightestLimitAndCountsTheIdleHeap(t *testing.T) {
	defer func(usual *budget) { process = usual }(process)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(500 * mebibyte))
	for s, want := range map[system]int64{
		{touched: 100, mapped: 900}:           100,
		{touched: 900, mapped: 100, idle: 50}: 150,
		{touched: 900, mapped: 900}:           500,
	} {
		process = s.budget()
		if got := Available(); got != want*mebibyte {
			t.Errorf("%+v: got %d bytes", s, got)
		}
	}
}

func TestATallyClaimsAheadOfItsGrowth(t *testing.T) {
	defer func(usual *budget) { process = usual }(process)
	s := system{touched: 10, mapped: 10}
	process = s.budget()
	var tally Tally
	err := Try(func() error {
		for range 1000 {
			tally.Add(100 << 10)
		}
		return nil
	})
	if !errors.Is(err, ErrShort) || tally.total <= 20*mebibyte || tally.total > 32*mebibyte || s.measured > 20 {
		t.Errorf("got %v at %d bytes, after %d measurements", err, tally.total, s.measured)
	}
}
