package compare

import (
	"bytes"
	"testing"
)

func TestDigestDependsOnContentAlone(t *testing.T) {
	text := bytes.Repeat([]byte("text"), blockSize)
	const offset = 3*blockSize + 5
	digestOf := func(cut int, offset int64, data []byte) [32]byte {
		d := newDigester()
		d.add(77, []byte("of an earlier file"))
		d.reset()
		d.add(offset, data[:cut])
		d.add(offset+int64(cut), data[cut:])
		return d.sum()
	}
	want := digestOf(0, 0, append(make([]byte, offset), text...))
	for _, cut := range []int{0, 1, blockSize - 5, blockSize, len(text)} {
		if digestOf(cut, offset, text) != want {
			t.Errorf("a hole and a cut at %d change the digest", cut)
		}
	}
	for _, shift := range []int64{1, blockSize, 1 << 60} {
		if digestOf(0, offset+shift, text) == want {
			t.Errorf("a hole that is longer by %d leaves the digest the same", shift)
		}
	}
}
