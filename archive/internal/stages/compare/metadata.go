package compare

import (
	"time"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/unixmode"
)

// sameMode compares the permissions of two entries of the type of the first.
func sameMode(a, b *format.Entry) bool {
	if a.Nominal || b.Nominal {
		// Of a mode that was set by rule, only whether a file is executable is real.
		return a.Type == format.Folder || entry.IsExecutable(a.Mode) == entry.IsExecutable(b.Mode)
	}
	return unixmode.Bits(a.Mode) == unixmode.Bits(b.Mode)
}

// ticks are the units in which formats and tools cut off times. Even a harc archive may be converted from one of those.
var ticks = []time.Duration{time.Nanosecond, 100 * time.Nanosecond, time.Microsecond, time.Second}

// dosTick is the unit of zip's oldest times. Tools round to it either way.
const dosTick = 2 * time.Second

// standsFor reports whether an archive may have stored the actual time so. coarse is Options.CoarseTimes.
func standsFor(stored, actual time.Time, coarse bool) bool {
	if coarse && stored.Equal(stored.Truncate(dosTick)) {
		return actual.Sub(stored).Abs() < dosTick
	}
	for _, tick := range ticks {
		if stored.Equal(actual.Truncate(tick)) {
			return true
		}
	}
	return false
}
