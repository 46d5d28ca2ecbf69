package fgk

import (
	"errors"

	"harc/codec/internal/bitio"
)

var (
	errRepeated = errors.New("a byte is sent as new although it was sent before")
	errFill     = errors.New("the stream ends inside a code")
)

// An Encoder codes a stream of bytes. Call Reset first.
type Encoder struct{ tree tree }

// Reset starts a new stream.
func (e *Encoder) Reset() { e.tree.reset() }

// Encode writes the codes of src.
func (e *Encoder) Encode(w *bitio.Writer, src []byte) {
	t := &e.tree
	for _, b := range src {
		if node := t.leaf[b]; node >= 0 {
			t.writePath(w, node)
		} else {
			t.writePath(w, t.leaf[nyt])
			w.Write(uint64(b), 8)
		}
		t.update(b)
	}
}

// Fill completes the last byte with the start of the NYT code. A decoder can
// never finish a symbol from that, since eight more bits would have to follow,
// so the stream needs no length.
func (e *Encoder) Fill(w *bitio.Writer) {
	gap := w.Gap()
	path := bitio.NewWriter(nil)
	e.tree.writePath(&path, e.tree.leaf[nyt])
	if code, _ := path.Finish(); len(code) > 0 {
		w.Write(uint64(code[0])>>(8-gap), gap)
	}
}

// writePath writes the code of node. The climb meets its bits last first.
func (t *tree) writePath(w *bitio.Writer, node int16) {
	var code uint64
	var length uint
	for ; node != root && length < 32; length++ {
		code |= uint64(node&1) << length
		node = t.parent[node]
	}
	if node != root {
		t.writePath(w, node)
	}
	w.Write(code, length)
}

// A Decoder decodes a stream that may arrive in pieces. Call Reset first.
type Decoder struct {
	tree tree
	node int16 // how far the current code has led
	// raw holds a marker bit and the bits read so far of a new byte.
	raw uint
	// partial counts the bits read of the current symbol.
	partial int
}

// Reset starts a new stream.
func (d *Decoder) Reset() {
	d.tree.reset()
	d.node = root
	d.raw = 1
	d.partial = 0
}

// Decode appends to dst until that holds limit bytes or r is used up.
func (d *Decoder) Decode(dst []byte, r *bitio.Reader, limit int) ([]byte, error) {
	t := &d.tree
	node := d.node
	pos := r.Pos
	start := pos - d.partial // of the current symbol's bits
	for ; len(dst) < limit && pos>>3 < len(r.Src); pos++ {
		bit := r.Src[pos>>3] >> (^pos & 7) & 1
		var symbol byte
		if below := t.below[node]; below >= 0 {
			node = below + int16(bit)
			below = t.below[node]
			if below >= 0 || below == ^nyt {
				continue
			}
			symbol = byte(^below)
		} else {
			// The code has led to the NYT leaf, so the eight bits of a new byte follow.
			d.raw = d.raw<<1 | uint(bit)
			if d.raw < 1<<8 {
				continue
			}
			symbol = byte(d.raw)
			d.raw = 1
			if t.leaf[symbol] >= 0 {
				return dst, errRepeated
			}
		}
		dst = append(dst, symbol)
		t.update(symbol)
		node = root
		start = pos + 1
	}
	d.node = node
	d.partial = pos - start
	r.Pos = pos
	return dst, nil
}

// CheckFill reports an error unless the bits after the last symbol are what Fill writes.
func (d *Decoder) CheckFill() error {
	node := d.tree.leaf[nyt]
	for node != d.node && node != root {
		node = d.tree.parent[node]
	}
	onPathToNYT := node == d.node
	rawBitsAreZero := d.raw&(d.raw-1) == 0
	if !onPathToNYT || d.partial > 7 || !rawBitsAreZero {
		return errFill
	}
	return nil
}
