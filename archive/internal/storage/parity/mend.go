package parity

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/klauspost/reedsolomon"

	"harc/internal/frame"
)

// A mender finds and replaces the bad shards of a file, one group at a time.
type mender struct {
	Protected
	out    Output // nil to count only
	damage Damage

	coder     reedsolomon.Encoder
	coderUses int
	raw       []byte // a section
	shards    []byte // those of a word
}

// mend writes the protected bytes to out, with every shard mended that can be. If out is nil, it only counts.
func (p Protected) mend(ctx context.Context, out Output) (Damage, error) {
	if !p.plausible() {
		return Damage{}, errors.New("far too little is left of it for its recovery data to help")
	}
	m := &mender{Protected: p, out: out}
	for g := range p.groups {
		if err := m.mendGroup(ctx, g); err != nil {
			return m.damage, err
		}
	}
	return m.damage, nil
}

// plausible reports whether the files are large enough to be those described.
// It bounds the work by bytes that are really there.
func (p Protected) plausible() bool {
	if !p.Beside {
		return p.size <= p.sections.Size()
	}
	const allowance = 1 << 20
	present := p.data.Size() + p.sections.Size()
	return p.size <= 2*present+allowance
}

func (m *mender) mendGroup(ctx context.Context, g *group) error {
	bad, err := m.copyAndCheck(ctx, g)
	if err != nil {
		return err
	}
	for word := range g.words {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.mendWord(g, word, bad); err != nil {
			return err
		}
	}
	for n := range g.shards {
		if bad[n] {
			m.damage.lose(g.span(n, 1))
		}
	}
	return nil
}

// copyAndCheck copies a group to the output, and reports for each data shard whether it is bad.
// One whose CRC is lost counts as good if the file has it; the digest will tell.
func (m *mender) copyAndCheck(ctx context.Context, g *group) (bad []bool, err error) {
	size := g.shardSize()
	bad = make([]bool, g.shards)
	buf := make([]byte, min(sumsPerSection, g.shards)*size)
	for first := int64(0); first < g.shards && ctx.Err() == nil; first += sumsPerSection {
		count := min(sumsPerSection, g.shards-first)
		_ = g.readShards(buf[:count*size], lenient{m.data}, first) // never fails
		sums := m.readSums(g, first, count)
		for i := range count {
			if sums == nil {
				offset, length := g.span(first+i, 1)
				bad[first+i] = offset+length > m.data.Size()
			} else {
				want := binary.LittleEndian.Uint32(nth(sums, i, sumSize))
				bad[first+i] = frame.Sum(nth(buf, i, size)) != want
			}
		}
		offset, length := g.span(first, count)
		if err := m.store(buf[:length], offset); err != nil {
			return nil, err
		}
	}
	return bad, ctx.Err()
}

// store writes to the output, if there is one.
func (m *mender) store(data []byte, offset int64) error {
	if m.out == nil {
		return nil
	}
	_, err := m.out.WriteAt(data, offset)
	return err
}

// readSums returns the CRCs of count shards from any copy of the table, or nil if all copies are damaged there.
func (m *mender) readSums(g *group, first, count int64) []byte {
	for table := range int64(tableCopies) {
		if sums := m.readSection(g.sumsAt(table, first), count*sumSize); sums != nil {
			return sums
		}
	}
	return nil
}

// readSection returns the length bytes that follow the description in a section,
// or nil if that is not intact. They are valid until the next call.
func (m *mender) readSection(offset, length int64) []byte {
	m.raw = resized(m.raw, overhead+length)
	_, _ = lenient{m.sections}.ReadAt(m.raw, offset) // never fails
	d, rest, ok := parseSection(m.raw, offset)
	if !ok || d != *m.description {
		return nil
	}
	return rest
}

// mendWord mends the bad shards of one word, if it can, and then unmarks them.
func (m *mender) mendWord(g *group, word int64, bad []bool) error {
	missing := 0
	for n := word; n < g.shards; n += g.words {
		if bad[n] {
			missing++
		}
	}
	if missing == 0 {
		return nil
	}
	rows, enough := m.readParity(g, word, missing)
	if !enough {
		return nil
	}
	if m.out != nil {
		if err := m.reconstruct(g, word, rows, bad); err != nil {
			return err
		}
	}
	for n := word; n < g.shards; n += g.words {
		if !bad[n] {
			continue
		}
		offset, length := g.span(n, 1)
		shard := rows[n/g.words]
		if err := m.store(shard[:length], offset); err != nil {
			return err
		}
		bad[n] = false
		m.damage.Mendable += length
	}
	return nil
}

// readParity returns the rows of a word, data before parity, with as many intact
// parity shards as are needed. The other rows are empty, which the coder takes for
// lost, and have room for a shard.
func (m *mender) readParity(g *group, word int64, needed int) (rows [][]byte, enough bool) {
	dataRows, parityRows := g.wordShards()
	size := g.shardSize()
	rows = make([][]byte, dataRows+parityRows)
	m.shards = resized(m.shards, int64(len(rows))*size)
	for r := range rows {
		rows[r] = nth(m.shards, int64(r), size)[:0]
	}
	for r := 0; r < parityRows && needed > 0; r++ {
		offset := g.parityAt(g.parityNumber(word, int64(r)))
		if shard := m.readSection(offset, size); shard != nil {
			rows[dataRows+r] = append(rows[dataRows+r], shard...)
			needed--
		}
	}
	return rows, needed == 0
}

// reconstruct reads the good data shards of a word into rows, and computes the others.
func (m *mender) reconstruct(g *group, word int64, rows [][]byte, bad []bool) error {
	dataRows, _ := g.wordShards()
	for r := range dataRows {
		n := int64(r)*g.words + word
		if n < g.shards && bad[n] {
			continue
		}
		rows[r] = rows[r][:g.shardSize()]
		if err := g.readShards(rows[r], m.out, n); err != nil {
			return err
		}
	}
	coder, err := m.currentCoder()
	if err != nil {
		return err
	}
	return coder.ReconstructData(rows)
}

// currentCoder returns the coder for the next word. A coder remembers the inverse matrix
// for each pattern of losses. That saves time, since a stretch of damage gives many words
// the same pattern, but would take ever more memory if the coder were never replaced.
func (m *mender) currentCoder() (reedsolomon.Encoder, error) {
	const wordsPerCoder = 128
	if m.coderUses%wordsPerCoder == 0 {
		coder, err := m.newCoder()
		if err != nil {
			return nil, err
		}
		m.coder = coder
	}
	m.coderUses++
	return m.coder, nil
}
