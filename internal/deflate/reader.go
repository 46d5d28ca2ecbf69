package deflate

import "io"

const (
	// fullWindow is the size at which the window is cut back to what matches can reach.
	fullWindow = maxDistance + 256<<10
	// shortMatch is the length up to which a match is copied in one step.
	shortMatch = 16
)

// A Reader decompresses a stream, in less than half a MiB of memory. It may read its source past the stream's end.
type Reader struct {
	parser  parser
	block   blockHeader
	inBlock bool    // the parser has not reached the end of block
	pending []Token // parsed, but not yet in the window
	err     error   // what comes after those

	window []byte // the latest output
	given  int    // how much of it Read has given out
	tokens [1024]Token
}

// NewReader returns a Reader of a stream in that variant.
func NewReader(source io.Reader, variant *Variant) *Reader {
	// A window that is not full has room for any token, and for any stored block.
	r := &Reader{window: make([]byte, 0, fullWindow+maxLength)}
	r.parser.variant = variant
	r.Reset(source)
	return r
}

// Reset makes r read another stream.
func (r *Reader) Reset(source io.Reader) {
	r.parser.in.reset(source)
	r.block = blockHeader{}
	r.inBlock = false
	r.pending = nil
	r.err = nil
	r.window = r.window[:0]
	r.given = 0
}

func (r *Reader) Read(buf []byte) (int, error) {
	for r.given == len(r.window) {
		if len(r.pending) == 0 && r.err != nil {
			return 0, r.err
		}
		r.slide()
		r.advance()
	}
	n := copy(buf, r.window[r.given:])
	r.given += n
	return n, nil
}

// slide makes room in a full window, all of which must have been given out.
func (r *Reader) slide() {
	if len(r.window) >= fullWindow {
		r.window = append(r.window[:0], r.window[len(r.window)-maxDistance:]...)
		r.given = len(r.window)
	}
}

// advance takes one step, which need not add to the window.
func (r *Reader) advance() {
	var ended bool
	switch {
	case len(r.pending) > 0:
		r.expand()
	case !r.inBlock && r.block.final:
		r.err = io.EOF
	case !r.inBlock:
		r.block, r.err = r.parser.readHeader()
		r.inBlock = true
	case r.block.kind == Stored:
		r.err = r.copyStored()
		r.inBlock = false
	default:
		r.pending, ended, r.err = r.parser.readTokens(r.tokens[:0])
		r.inBlock = !ended
	}
}

func (r *Reader) copyStored() error {
	longer := r.window[:len(r.window)+r.block.size]
	if err := r.parser.in.readBytes(longer[len(r.window):]); err != nil {
		return err
	}
	r.window = longer
	return nil
}

// expand turns pending tokens into bytes, until the window is full.
func (r *Reader) expand() {
	window, pending := r.window, r.pending
	for len(pending) > 0 && len(window) < fullWindow {
		next := pending[0]
		pending = pending[1:]
		switch {
		case next.Distance == 0:
			window = append(window, byte(next.Value))
		case int(next.Distance) > len(window):
			r.err = errDistance
			pending = nil
		default:
			window = appendMatch(window, int(next.Distance), int(next.Value))
		}
	}
	r.window, r.pending = window, pending
}

// appendMatch needs capacity for the match, and for at least shortMatch bytes.
func appendMatch(window []byte, distance, length int) []byte {
	at := len(window)
	from := at - distance
	end := at + length
	if length <= shortMatch && distance >= shortMatch {
		*(*[shortMatch]byte)(window[at : at+shortMatch]) = [shortMatch]byte(window[from:])
		return window[:end]
	}
	// A match may overlap itself. Each round then doubles what the next can copy.
	for at < end {
		at += copy(window[at:end], window[from:at])
	}
	return window[:end]
}
