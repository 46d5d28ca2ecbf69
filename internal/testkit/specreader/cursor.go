package specreader

import "hash/crc32"

const (
	kib = 1 << 10
	mib = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// crc is the CRC of the parts, one after another.
func crc(parts ...[]byte) uint64 {
	var sum uint32
	for _, part := range parts {
		sum = crc32.Update(sum, castagnoli, part)
	}
	return uint64(sum)
}

// atMost is the one way from a claimed number to an int, so that none is cut
// short where an int has 32 bits.
func atMost(n uint64, limit int, what string) int {
	if n > uint64(limit) {
		reject(what + " is too large")
	}
	return int(n)
}

// A cursor reads the fields of one container, and none past its end.
type cursor struct {
	data    []byte
	pos     int
	padding int // bits of padding in the last byte read
}

func (c *cursor) left() int { return len(c.data) - c.pos }

func (c *cursor) take(n int) []byte {
	rejectIf(n > c.left(), "truncated: a field runs past the end of what contains it")
	if n > 0 {
		c.padding = 0
	}
	c.pos += n
	return c.data[c.pos-n : c.pos : c.pos]
}

func (c *cursor) rest() []byte { return c.take(c.left()) }

func (c *cursor) u8() int { return int(c.take(1)[0]) }

// nextIs says whether there is a next byte and it is b, without taking it.
func (c *cursor) nextIs(b byte) bool { return c.left() > 0 && c.data[c.pos] == b }

// unsigned reads an integer of the given width in bits.
func (c *cursor) unsigned(width int) uint64 {
	var n uint64
	for i, b := range c.take(width / 8) {
		n |= uint64(b) << (8 * i)
	}
	return n
}

func (c *cursor) varint() uint64 {
	var n uint64
	for shift := 0; ; shift += 7 {
		b := uint64(c.u8())
		// The tenth byte has room for one bit, and none may follow it.
		rejectIf(shift == 63 && b > 1, "varint is too long")
		n |= (b & 0x7F) << shift
		if b < 0x80 {
			return n
		}
	}
}

func (c *cursor) svarint() int64 {
	n := c.varint()
	if n%2 == 0 {
		return int64(n / 2)
	}
	return -int64(n/2) - 1
}

func (c *cursor) bytes() []byte {
	return c.take(atMost(c.varint(), c.left(), "length of a field"))
}

// A bitString takes bytes from its cursor only as it needs them, because most
// bit strings have no stated size.
type bitString struct {
	from    *cursor
	current int
	unread  int // bits of current
}

func (s *bitString) bit() int {
	if s.unread == 0 {
		s.current, s.unread = s.from.u8(), 8
	}
	s.unread--
	return s.current >> s.unread & 1
}

func (s *bitString) number(width int) int {
	n := 0
	for range width {
		n = 2*n + s.bit()
	}
	return n
}

// zeros counts zero bits, and reads the 1 that ends them too.
func (s *bitString) zeros(limit int) int {
	z := 0
	for s.bit() == 0 {
		z++
		rejectIf(z > limit, "too many zero bits in a row")
	}
	return z
}

// end reads the padding. An empty bit string takes no byte, so it leaves the
// cursor with the padding of whatever came before.
func (s *bitString) end() {
	if padding := s.unread; padding > 0 {
		rejectIf(s.number(padding) != 0, "padding is not zero")
		s.from.padding = padding
	}
}
