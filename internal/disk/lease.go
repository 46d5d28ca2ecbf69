package disk

import (
	"errors"
	"syscall"
	"time"
)

// leaseTime is a little more than the 45 seconds after which Linux takes a lease away.
const leaseTime = time.Minute

// outwaitLease repeats an open that does not block. A file server may hold a
// lease on the file; the first try asks for it back, and a later one succeeds.
func outwaitLease(open func() (File, error)) (File, error) {
	const pause = 10 * time.Millisecond
	for waited := time.Duration(0); ; waited += pause {
		file, err := open()
		if err == nil || !errors.Is(err, syscall.EWOULDBLOCK) || waited >= leaseTime {
			return file, err
		}
		time.Sleep(pause)
	}
}
