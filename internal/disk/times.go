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
	// FAT counts in steps of two seconds.
	if got := info.ModTime.Unix(); err == nil && (got < seconds-2 || got > seconds+2) {
		return clampedError{want, info.ModTime}
	}
	return err
}

type clampedError struct{ want, got time.Time }

func (e clampedError) Error() string {
	return fmt.Sprintf("this system cannot hold %s, and made it %s", e.want.UTC().Format(time.DateTime), e.got.UTC().Format(time.DateTime))
}

func (clampedError) Unwrap() error { return errors.ErrUnsupported }
