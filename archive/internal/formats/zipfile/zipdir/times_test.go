package zipdir

import (
	"slices"
	"testing"
	"time"
)

func TestTheBestFieldGivesTheTime(t *testing.T) {
	ntfs := func(ticks uint64) []byte {
		return slices.Concat(numbers(2, extraNTFS, 32, 0, 0, 1, 24), le.AppendUint64(nil, ticks), make([]byte, 16))
	}
	extended := func(seconds int) []byte {
		return slices.Concat(numbers(2, extraTimes, 5), []byte{1}, numbers(4, seconds))
	}
	old := slices.Concat(numbers(2, extraOldUnix, 8), numbers(4, 1, 300))
	local := func(year int, month time.Month, day, hour int) time.Time {
		return time.Date(year, month, day, hour, 0, 0, 0, time.Local)
	}
	for name, c := range map[string]struct {
		entry Entry
		want  time.Time
	}{
		"NTFS":         {Entry{Extra: slices.Concat(ntfs(116444737000000005), extended(200), old)}, time.Unix(100, 500)},
		"extended":     {Entry{Extra: slices.Concat(extended(200), old, ntfs(0))}, time.Unix(200, 0)},
		"old Unix":     {Entry{Extra: slices.Concat(old, extended(200)[:7])}, time.Unix(300, 0)},
		"before 1970":  {Entry{Extra: extended(-5), DOSDate: 1<<5 | 1}, time.Unix(-5, 0)},
		"after 2038":   {Entry{Extra: extended(-5), DOSDate: 126<<9 | 2<<5 | 7}, time.Unix(1<<32-5, 0)},
		"DOS":          {Entry{DOSDate: 21<<9 | 2<<5 | 3, DOSTime: 4 << 11}, local(2001, 2, 3, 4)},
		"no date":      {Entry{}, local(1980, 1, 1, 0)},
		"February 31":  {Entry{DOSDate: 21<<9 | 2<<5 | 31}, local(2001, 2, 28, 0)},
		"the month 15": {Entry{DOSDate: 21<<9 | 15<<5 | 1, DOSTime: 31 << 11}, local(2001, 12, 1, 23)},
	} {
		if got := c.entry.ModTime(); !got.Equal(c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
