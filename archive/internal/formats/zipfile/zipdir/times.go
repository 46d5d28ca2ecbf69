package zipdir

import "time"

const firstDOSYear = 1980

// ModTime returns the time of the last change from the most exact field that has it.
func (e *Entry) ModTime() time.Time {
	if t, ok := e.ntfsTime(); ok {
		return e.inWritersZone(t)
	}
	if seconds, ok := e.unixSeconds(); ok {
		return e.inWritersZone(e.unixTime(seconds))
	}
	return e.dosTime(time.Local)
}

// inWritersZone returns an exact time in the zone in which it reads like the DOS time, if there is such a zone.
func (e *Entry) inWritersZone(t time.Time) time.Time {
	const westmost, eastmost, step = -12 * time.Hour, 14 * time.Hour, 15 * time.Minute
	offset := e.dosTime(time.UTC).Sub(t).Round(step)
	if offset < westmost || offset > eastmost {
		return t
	}
	return t.In(time.FixedZone("", int(offset.Seconds())))
}

// ntfsTime reads a field that has four reserved bytes, and then fields of its own.
func (e *Entry) ntfsTime() (time.Time, bool) {
	const (
		reservedSize, timesID, timesSize = 4, 1, 3 * 8
		ticksPerSecond, nanosPerTick     = 10_000_000, 100
		secondsFrom1601To1970            = 11_644_473_600
	)
	field := e.Extra.Field(extraNTFS)
	if len(field) < reservedSize {
		return time.Time{}, false
	}
	times := Extra(field[reservedSize:]).Field(timesID)
	if len(times) != timesSize {
		return time.Time{}, false
	}
	ticks := int64(le.Uint64(times))
	return time.Unix(ticks/ticksPerSecond-secondsFrom1601To1970, ticks%ticksPerSecond*nanosPerTick), ticks > 0
}

func (e *Entry) unixSeconds() (uint32, bool) {
	const hasModTime = 1
	if field := e.Extra.Field(extraTimes); len(field) >= 1+4 && field[0]&hasModTime != 0 {
		return le.Uint32(field[1:]), true
	}
	for _, id := range []uint16{extraUnix, extraOldUnix} {
		if field := e.Extra.Field(id); len(field) >= 4+4 { // The time of the last access comes first.
			return le.Uint32(field[4:]), true
		}
	}
	return 0, false
}

// unixTime lets the DOS date decide whether the top bit means before 1970, or after 2038.
func (e *Entry) unixTime(seconds uint32) time.Time {
	const firstDOSDate = 1<<5 | 1 // which writers give to every earlier time
	if e.DOSDate == firstDOSDate {
		return time.Unix(int64(int32(seconds)), 0)
	}
	return time.Unix(int64(seconds), 0)
}

// dosTime has no zone, and is local time by custom. What no calendar has, such
// as the month 0 of a date that was left empty, becomes the nearest that exists.
func (e *Entry) dosTime(zone *time.Location) time.Time {
	year := firstDOSYear + int(e.DOSDate>>9)
	month := min(max(time.Month(e.DOSDate>>5&0xf), time.January), time.December)
	lastDay := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	day := min(max(int(e.DOSDate&0x1f), 1), lastDay)
	hour := min(int(e.DOSTime>>11), 23)
	minute := min(int(e.DOSTime>>5&0x3f), 59)
	second := min(int(e.DOSTime&0x1f)*2, 60) // Some writers round 59 up.
	return time.Date(year, month, day, hour, minute, second, 0, zone)
}
