package driver

import (
	"fmt"
	"io"
)

// Guard is deferred, with its error, by a function that gives untrusted bytes to a library. It makes an error of a panic.
func Guard(err *error) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("its decoder failed: %w", cause)
	default:
		*err = fmt.Errorf("its decoder failed: %v", cause)
	}
}

// Guarded returns a library's decoder with a Guard on each Read.
func Guarded(decoder io.Reader) io.Reader { return guarded{decoder} }

type guarded struct{ decoder io.Reader }

func (g guarded) Read(buf []byte) (_ int, err error) {
	defer Guard(&err)
	return g.decoder.Read(buf)
}
