package sevenzipfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/bits"

	"harc/archive/internal/formats/driver"
	"harc/internal/memory"
)

// maxCount limits the entries of an archive, and so its blocks too.
const maxCount = 8 << 20

var (
	errHeader   = errors.New("its header is malformed")
	errMany     = driver.Limit(fmt.Sprintf("it has more than %d entries, which is harc's limit", maxCount))
	errExternal = driver.Limit("a part of its header is stored elsewhere, which harc does not read")
)

// A parser reads the fields of a header. It keeps its first error, and reads zeros from then on.
type parser struct {
	rest  []byte
	err   error
	tally memory.Tally
}

// fail does nothing with nil.
func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = err
		p.rest = nil
	}
}

func (p *parser) bytes(n uint64) []byte {
	if n > uint64(len(p.rest)) {
		p.fail(errHeader)
		return nil
	}
	taken := p.rest[:n:n]
	p.rest = p.rest[n:]
	return taken
}

// fixed reads a little-endian number of up to eight bytes.
func (p *parser) fixed(width int) uint64 {
	var padded [8]byte
	copy(padded[:], p.bytes(uint64(width)))
	return binary.LittleEndian.Uint64(padded[:])
}

func (p *parser) byte() byte { return byte(p.fixed(1)) }

// accept skips the next byte if it is that tag.
func (p *parser) accept(tag byte) bool {
	if len(p.rest) == 0 || p.rest[0] != tag {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) expect(tag byte) {
	if !p.accept(tag) {
		p.fail(errHeader)
	}
}

// expectInline reads the byte that says whether a field follows here.
func (p *parser) expectInline() {
	if p.byte() != 0 {
		p.fail(errExternal)
	}
}

// number reads a number of variable width. The leading ones of its first
// byte count the bytes that follow, and the rest are its highest bits.
func (p *parser) number() uint64 {
	first := p.byte()
	width := bits.LeadingZeros8(^first)
	high := uint64(first & (0x7f >> width))
	return high<<(8*width) | p.fixed(width)
}

// appendNumber always takes the widest form.
func appendNumber(dst []byte, n int64) []byte {
	return binary.LittleEndian.AppendUint64(append(dst, 0xff), uint64(n))
}

// below reads a number that must be less than limit.
func (p *parser) below(limit int64) int64 {
	n := p.number()
	if n >= uint64(limit) {
		p.fail(errHeader)
		return 0
	}
	return int64(n)
}

func (p *parser) size() int64 { return p.below(math.MaxInt64) }

// memoryEach is roughly what an item, a member, a pack or a coder takes.
const memoryEach = 128

// count reads how many things follow, each of which takes at least a byte.
func (p *parser) count() int {
	count := p.number()
	return p.admit(count, uint64(len(p.rest)))
}

// admit checks a count against what the header has room for, and claims the memory. After an error it returns 0.
func (p *parser) admit(count, possible uint64) int {
	switch {
	case count > maxCount:
		p.fail(errMany)
	case count > possible:
		p.fail(errHeader)
	}
	if p.err != nil {
		return 0
	}
	p.tally.Add(int(count) * memoryEach)
	return int(count)
}

// bits reads n flags, the highest bit of each byte first.
func (p *parser) bits(n int) []bool {
	flags := make([]bool, n)
	var current byte
	for i := range flags {
		if i%8 == 0 {
			current = p.byte()
		}
		flags[i] = current&(0x80>>(i%8)) != 0
	}
	return flags
}

// present reads which of n things have a value. One byte can say that all have.
func (p *parser) present(n int) []bool {
	if p.byte() == 0 {
		return p.bits(n)
	}
	all := make([]bool, n)
	for i := range all {
		all[i] = true
	}
	return all
}

// A checksum is a CRC-32 that may be absent.
type checksum struct {
	value uint32
	known bool
}

func (c checksum) allows(crc uint32) bool { return !c.known || c.value == crc }

// checksums reads the optional field with the CRCs of n things.
func (p *parser) checksums(n int) []checksum {
	sums := make([]checksum, n)
	if !p.accept(tagCRC) {
		return sums
	}
	for i, known := range p.present(n) {
		if known {
			sums[i] = checksum{uint32(p.fixed(4)), true}
		}
	}
	return sums
}

// properties reads fields that state their size, up to tagEnd. It yields each tag with a parser of that field alone.
func (p *parser) properties() iter.Seq2[uint64, *parser] {
	return func(yield func(uint64, *parser) bool) {
		for tag := p.number(); tag != tagEnd; tag = p.number() {
			if !yield(tag, &parser{rest: p.bytes(p.number())}) {
				return
			}
		}
	}
}
