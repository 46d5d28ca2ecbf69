package disk

import (
	"errors"
	"fmt"
	"time"
)

// Every system and file system holds the times from 1981 to 2037.
const (
	earliestSafe = 347_155_200
	latestSafe   = 2_114_380_800
)

// checkTime reports a time that the system has quietly moved into its range.
// It calls stat only for times that some system cannot hold.
func checkTime(want time.Time, stat func() (Info, error)) error {
	seconds := want.Unix()
	if seconds >= earliestSafe && seconds <= latestSafe {
		return nil
	}
	info, err := stat()
	if err != nil {
		return err
	}
	const tolerance = 2 // FAT counts in steps of two seconds.
	got := info.ModTime.Unix()
	if got < seconds-tolerance || got > seconds+tolerance {
		return clampedError{want, info.ModTime}
	}
	return nil
}

type clampedError struct{ want, got time.Time }

func (e clampedError) Error() string {
	want := e.want.UTC().Format(time.DateTime)
	got := e.got.UTC().Format(time.DateTime)
	return fmt.Sprintf("this system cannot hold %s, and made it %s", want, got)
}

func (clampedError) Unwrap() error { return errors.ErrUnsupported }
