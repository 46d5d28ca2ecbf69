package driver

import (
	"fmt"
	"io"
	"math/bits"

	"harc/internal/memory"
)

// MaxWindow is the largest window or dictionary that an input may ask for: 2 GiB,
// which is the most that zstd and xz can be told to write, or less on 32 bits.
const MaxWindow = min(2<<30, eighthOfAddressSpace)

const eighthOfAddressSpace uint = 1 << (bits.UintSize - 3)

// ErrWindow refuses an input that asks for more than MaxWindow.
var ErrWindow = Limit(fmt.Sprintf("it asks for a dictionary of more than %d MiB, which is harc's limit", MaxWindow>>20))

// WindowLimit is MaxWindow, or less if memory is short. It is for a library that takes a limit
// and does not tell a window's size. Where the size is known, use memory.ClaimWindow.
func WindowLimit() int64 { return max(min(int64(MaxWindow), memory.LargestWindow()), minWindowLimit) }

// minWindowLimit keeps clear of 0, which libraries take for no limit.
const minWindowLimit = 1 << 20

// WindowExceeds returns the error for a window that is larger than a WindowLimit.
func WindowExceeds(limit int64) error {
	if limit == int64(MaxWindow) {
		return ErrWindow
	}
	return fmt.Errorf("%w: its dictionary needs more than the %d MiB that are left under ulimit", memory.ErrShort, limit>>20)
}

// ClaimAsRead returns a decoder that fails before it has filled more of its window than there is memory for.
func ClaimAsRead(decoder io.Reader) io.Reader { return &claimingReader{decoder: decoder} }

type claimingReader struct {
	decoder   io.Reader
	unclaimed int
}

func (r *claimingReader) Read(buf []byte) (int, error) {
	const step = 4 << 20
	if r.unclaimed >= step {
		r.unclaimed = 0
		if err := memory.FillWindow(step); err != nil {
			return 0, err
		}
	}
	n, err := r.decoder.Read(buf)
	r.unclaimed += n
	return n, err
}
