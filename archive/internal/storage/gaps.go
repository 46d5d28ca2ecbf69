package storage

import (
	"fmt"
	"sync/atomic"

	"harc/format"
)

// ErrGap is the result of reading bytes that are lost, while others after them may be intact.
// Decryption can know that, and so can a set of volumes.
var ErrGap = fmt.Errorf("%w: its encryption does not check out", format.ErrDamaged)

// Gaps says how the lost bytes of an Input read: as ErrGap, until they are filled with zeros.
type Gaps struct{ filled atomic.Bool }

// Fill is for a format that goes on past damage, and whose own checks keep the zeros from passing for content.
// It does nothing to nil.
func (g *Gaps) Fill() {
	if g != nil {
		g.filled.Store(true)
	}
}

// Filled reports whether Fill was called.
func (g *Gaps) Filled() bool { return g.filled.Load() }
