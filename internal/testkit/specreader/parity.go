package specreader

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

const (
	parityLayout = 1
	maxShard     = 4096
	tableCRCs    = 512
)

// A parity holds sections against what the protected bytes call for.
type parity struct {
	unchecked   []section
	description []byte
	m, k        int
}

func checkParity(other, archive []byte) int {
	sections, trailer := readFrames(&cursor{data: archive})
	first := slices.IndexFunc(sections, func(s section) bool {
		return s.kind == kindParity && s.payload.nextIs(parityLayout)
	})
	if first < 0 {
		return 0
	}
	rejectIf(first == 0 || sections[first-1].kind != kindIndex, "parity does not follow a page directly")

	stated := cursor{data: sections[first].payload.data}
	stated.take(1)
	percent, elsewhere := stated.u8(), stated.u8()
	rejectIf(percent < 1 || percent > 100, "percentage is out of range")
	rejectIf(elsewhere > 1, "protected bytes are neither in this file nor another")
	rejectIf((elsewhere == 1) != (other != nil), "parity protects another file than the one given")
	protected := archive[:sections[first].offset]
	if other != nil {
		rejectIf(slices.ContainsFunc(sections, section.hasEntries), "parity for another file stands with entries")
		rejectIf(len(other) == 0, "parity protects no bytes")
		protected = other
	}

	p := parity{unchecked: sections[first:], m: 256 * percent / (100 + percent)}
	p.k = 100 * p.m / percent
	p.description = []byte{parityLayout, byte(percent), byte(elsewhere)}
	p.description = binary.LittleEndian.AppendUint64(p.description, uint64(len(protected)))
	p.description = binary.LittleEndian.AppendUint64(p.description, trailer.payload.unsigned(64))
	hash := sha256.Sum256(protected)
	p.description = append(p.description, hash[:]...)

	shards := cutShards(protected)
	groups := max(len(shards)/(1_310_720/max(percent, 5)), 1)
	for group := range slices.Chunk(shards, divUp(len(shards), groups)) {
		p.checkGroup(group)
	}
	p.expect(nil, "last parity section")
	rejectIf(len(p.unchecked) > 0, "sections between the parity and the trailer")
	return percent
}

// readFrames checks the frames of an archive, and nothing within them.
func readFrames(c *cursor) (sections []section, trailer section) {
	readHeader(c)
	for {
		s := readSection(c)
		if s.kind == kindTrailer {
			rejectIf(c.left() > 0, "bytes after the trailer")
			return sections, s
		}
		sections = append(sections, s)
	}
}

func cutShards(protected []byte) [][]byte {
	size := min(len(protected), maxShard)
	shards := slices.Collect(slices.Chunk(protected, size))
	filled := make([]byte, size)
	copy(filled, shards[len(shards)-1])
	shards[len(shards)-1] = filled
	return shards
}

func (p *parity) checkGroup(shards [][]byte) {
	var table []byte
	for _, shard := range shards {
		table = binary.LittleEndian.AppendUint32(table, uint32(crc(shard)))
	}
	s := len(shards)
	w := divUp(s, p.k)
	p.expectTable(table)
	for j := range p.m * w {
		if j == p.m*w/2 {
			p.expectTable(table)
		}
		r, word := j/w, (j+s)%w
		sum := make([]byte, len(shards[0]))
		for n := word; n < s; n += w {
			addDivided(sum, shards[n], (p.k+r)^(n/w))
		}
		p.expect(sum, "parity shard")
	}
	p.expectTable(table)
}

func (p *parity) expectTable(table []byte) {
	for part := range slices.Chunk(table, 4*tableCRCs) {
		p.expect(part, "parity table")
	}
}

// expect checks that the next section holds the description and then rest.
func (p *parity) expect(rest []byte, what string) {
	rejectIf(len(p.unchecked) == 0 || p.unchecked[0].kind != kindParity, what+" is missing")
	s := p.unchecked[0]
	p.unchecked = p.unchecked[1:]
	rejectIf(s.coding != coding{method: methodStore}, "parity has a wrong coding")
	rejectIf(s.contentCheck != 0, "parity has a content check other than 0")
	rejectIf(!bytes.Equal(s.payload.take(len(p.description)), p.description), "description of the parity is wrong")
	rejectIf(!bytes.Equal(s.payload.rest(), rest), what+" is wrong")
}
