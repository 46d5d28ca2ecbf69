package parity

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/reedsolomon"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// A Protected is a file with recovery data.
type Protected struct {
	*Description
	// Data is the file. Sections is the one that holds its parity sections, which may be the same.
	Data, Sections storage.Reader
}

// Damage counts bytes, in whole shards.
type Damage struct {
	Mendable int64
	Lost     int64
	// Ranges lists where the first losses are, as start and end.
	Ranges [][2]int64
}

const maxRanges = 100

func (d *Damage) lose(offset, length int64) {
	d.Lost += length
	if last := len(d.Ranges) - 1; last >= 0 && d.Ranges[last][1] == offset {
		d.Ranges[last][1] += length
	} else if last < maxRanges {
		d.Ranges = append(d.Ranges, [2]int64{offset, offset + length})
	}
}

// LossText says in words what is lost.
func (d *Damage) LossText() string {
	const shown = 5
	var places []string
	for _, r := range d.Ranges[:min(len(d.Ranges), shown)] {
		places = append(places, fmt.Sprintf("%d to %d", r[0], r[1]))
	}
	if len(d.Ranges) > shown {
		places = append(places, "and more")
	}
	return fmt.Sprintf("%d bytes are beyond repair, at offsets %s", d.Lost, strings.Join(places, ", "))
}

// ErrUnlocated means that the file is wrong although every CRC that survives holds.
var ErrUnlocated = errors.New("the recovery data cannot tell where")

// plausible reports whether the files are large enough to be those described.
// It bounds the work by bytes that are really there.
func (p Protected) plausible() bool {
	return p.size <= 2*(p.Data.Size()+p.Sections.Size())+1<<20 && (p.Beside || p.size <= p.Sections.Size())
}

// Intact reports whether the protected bytes are, and whether the recovery data is too.
func (p Protected) Intact(ctx context.Context) (data, sections bool, err error) {
	if p.Data.Size() < p.size || p.Beside && p.Data.Size() > p.size {
		return false, false, nil
	}
	digest, err := p.hash(ctx, p.Data)
	if err != nil || digest != p.digest || p.Sections.Size() != p.End() {
		return digest == p.digest, false, err
	}
	stored := &comparer{stored: io.NewSectionReader(p.Sections, 0, p.Sections.Size())}
	if p.Beside {
		_, err = stored.Write(emptyArchive())
	} else {
		stored.stored = io.NewSectionReader(p.Sections, p.size, p.Sections.Size())
	}
	if err = cmp.Or(err, p.write(ctx, stored, p.Data, digestIsKnown)); errors.Is(err, errDiffers) {
		return true, false, nil
	}
	return true, true, err
}

var errDiffers = errors.New("the recovery data differs")

// A comparer fails to take anything but what is stored.
type comparer struct {
	stored io.Reader
	buf    []byte
}

func (c *comparer) Write(data []byte) (int, error) {
	c.buf = sized(c.buf, int64(len(data)))
	if _, err := io.ReadFull(c.stored, c.buf); err != nil {
		return 0, err
	}
	if !bytes.Equal(c.buf, data) {
		return 0, errDiffers
	}
	return len(data), nil
}

// Assess tells what Repair would do, by counting shards.
func (p Protected) Assess(ctx context.Context) (Damage, error) { return p.mend(ctx, nil) }

// An Output is where a repaired file goes.
type Output interface {
	io.ReaderAt
	io.WriterAt
}

// Repair writes the file to out, mended as far as it can be. If nothing is lost,
// it proves the result by its digest, and writes the archive's own parity anew.
func (p Protected) Repair(ctx context.Context, out Output) (Damage, error) {
	damage, err := p.mend(ctx, out)
	if err != nil {
		return damage, err
	}
	digest, err := p.hash(ctx, out)
	switch {
	case err != nil:
		return damage, err
	case digest != p.digest && !p.Beside:
		// What is left of the recovery data stays, and the trailer makes the index usable.
		rest := io.NewSectionReader(lenient{p.Sections}, p.size, min(p.End()-int64(frame.TrailerSize), p.Sections.Size())-p.size)
		n, err := io.Copy(io.NewOffsetWriter(out, p.size), rest)
		if err == nil {
			_, err = out.WriteAt(frame.AppendTrailer(nil, p.size+n, p.indexStart), p.size+n)
		}
		if err != nil {
			return damage, err
		}
		fallthrough
	case digest != p.digest:
		if damage.Lost == 0 {
			err = ErrUnlocated
		}
		return damage, err
	case p.Beside:
		return Damage{Mendable: damage.Mendable}, nil
	}
	// The digest has the last word: a CRC in the table may itself be wrong.
	return Damage{Mendable: damage.Mendable}, p.write(ctx, io.NewOffsetWriter(out, p.size), out, digestIsKnown)
}

// A mender works on one group at a time.
type mender struct {
	Protected
	out    Output // nil to count only
	rs     reedsolomon.Encoder
	mended int // words
	damage Damage
	raw    []byte // a section
	shards []byte // those of a word
}

func (p Protected) mend(ctx context.Context, out Output) (Damage, error) {
	if !p.plausible() {
		return Damage{}, errors.New("far too little is left of it for its recovery data to help")
	}
	m := &mender{Protected: p, out: out}
	for g := range p.groups {
		if err := m.group(ctx, g); err != nil {
			return m.damage, err
		}
	}
	return m.damage, nil
}

// section returns what follows the description in a section, or nil if that is not intact.
func (m *mender) section(offset, length int64) []byte {
	m.raw = sized(m.raw, overhead+length)
	_, _ = lenient{m.Sections}.ReadAt(m.raw, offset) // never fails
	f, intact := frame.Open(m.raw, offset)
	if d, rest, ok := parseDescription(f); intact && ok && d == *m.Description {
		return rest
	}
	return nil
}

// sums returns the CRCs of count shards from the nth on, from any copy of the table.
func (m *mender) sums(g *group, n, count int64) []byte {
	for table := range int64(tableCopies) {
		if sums := m.section(g.tableAt(table)+n/sumsPerSection*overhead+4*n, 4*count); sums != nil {
			return sums
		}
	}
	return nil
}

// findBad copies a group to the output, and marks the shards whose CRCs fail.
// One whose CRC is lost counts as good if the file has it; the digest will tell.
func (m *mender) findBad(ctx context.Context, g *group) ([]bool, error) {
	size, bad := g.shardSize(), make([]bool, g.shards)
	buf := make([]byte, sumsPerSection*size)
	for n := int64(0); n < g.shards && ctx.Err() == nil; n += sumsPerSection {
		count := min(sumsPerSection, g.shards-n)
		offset, length := g.span(n, count)
		_, _ = lenient{m.Data}.ReadAt(buf[:length], offset) // never fails
		clear(buf[length:])
		sums := m.sums(g, n, count)
		for i := range count {
			if sums == nil {
				bad[n+i] = min(offset+(i+1)*size, m.size) > m.Data.Size()
			} else {
				bad[n+i] = frame.Sum(buf[i*size:][:size]) != binary.LittleEndian.Uint32(sums[4*i:])
			}
		}
		if m.out != nil {
			if _, err := m.out.WriteAt(buf[:length], offset); err != nil {
				return nil, err
			}
		}
	}
	return bad, ctx.Err()
}

func (m *mender) group(ctx context.Context, g *group) error {
	bad, err := m.findBad(ctx, g)
	for word := int64(0); word < g.words && err == nil; word++ {
		err = cmp.Or(ctx.Err(), m.word(g, word, bad))
	}
	for n := range bad {
		if bad[n] {
			m.damage.lose(g.span(int64(n), 1))
		}
	}
	return err
}

// word mends the bad shards of one word, if it can, and then unmarks them.
func (m *mender) word(g *group, word int64, bad []bool) error {
	dataRows, parityRows := m.wordShards()
	size, missing := g.shardSize(), 0
	for n := word; n < g.shards; n += g.words {
		if bad[n] {
			missing++
		}
	}
	if missing == 0 {
		return nil
	}
	m.shards = sized(m.shards, int64(dataRows+parityRows)*size)
	rows := make([][]byte, dataRows+parityRows)
	for r := range rows {
		rows[r] = m.shards[int64(r)*size:][:0:size] // empty means lost
	}
	for r := 0; r < parityRows && missing > 0; r++ {
		if shard := m.section(g.shardAt(g.shardNumber(word, r)), size); shard != nil {
			rows[dataRows+r] = append(rows[dataRows+r], shard...)
			missing--
		}
	}
	if missing > 0 {
		return nil
	}
	if m.out != nil {
		if err := m.reconstruct(g, word, rows, bad); err != nil {
			return err
		}
	}
	for r, n := 0, word; n < g.shards; r, n = r+1, n+g.words {
		if !bad[n] {
			continue
		}
		offset, length := g.span(n, 1)
		if m.damage.Mendable, bad[n] = m.damage.Mendable+length, false; m.out != nil {
			if _, err := m.out.WriteAt(rows[r][:length], offset); err != nil {
				return err
			}
		}
	}
	return nil
}

// reconstruct reads the good data shards of a word into rows, and computes the others.
func (m *mender) reconstruct(g *group, word int64, rows [][]byte, bad []bool) (err error) {
	dataRows, _ := m.wordShards()
	for r := range dataRows {
		if n := int64(r)*g.words + word; n >= g.shards || !bad[n] {
			offset, length := g.span(n, 1)
			rows[r] = rows[r][:g.shardSize()]
			if got, err := m.out.ReadAt(rows[r][:length], offset); int64(got) < length {
				return err
			}
			clear(rows[r][length:])
		}
	}
	// A run of damage gives many words the same pattern of losses.
	const wordsPerCoder = 128
	if m.mended%wordsPerCoder == 0 {
		if m.rs, err = m.coder(); err != nil {
			return err
		}
	}
	m.mended++
	return m.rs.ReconstructData(rows)
}
