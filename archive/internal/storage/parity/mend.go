package parity

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// A mender finds the shards of a file and replaces the bad ones, one group at a time.
// It holds those in memory, which takes no more than the group's parity.
type mender struct {
	Protected
	view   *sectionView
	roller *roller
	damage Damage

	shift   int64  // how far the latest shard that was found has moved
	reached int64  // where that shard ends in the file, or 0 if there is none
	start   []byte // the first shard, unless it is lost
	// remains, once it is needed, shows what is left of the missing shards of a plain archive.
	remains storage.Reader

	coder     reedsolomon.Encoder
	coderUses int
	rows      []byte // the shards of a word
}

var errTooLittle = errors.New("far too little is left of it for its recovery data to help")

// searchPasses bounds the search for moved shards, as a multiple of the file's size.
const searchPasses = 4

func (p Protected) newMender(ctx context.Context) (*mender, error) {
	if !p.plausible() {
		return nil, errTooLittle
	}
	view, err := newSectionView(ctx, p.sections, p.description)
	if err != nil {
		return nil, err
	}
	return &mender{Protected: p, view: view, roller: newRoller(p.data, p.shardSize(), searchPasses*p.data.Size())}, nil
}

// plausible reports whether the files are large enough to be those described.
// It bounds the work by bytes that are really there.
func (p Protected) plausible() bool {
	const allowance = 1 << 20
	present := p.data.Size() + p.sections.Size()
	return p.size <= 2*present+allowance
}

// mend writes the protected bytes to w, with every shard mended that can be. It
// proves them by their digest, unless it fails or counts some as lost.
func (m *mender) mend(ctx context.Context, w io.Writer) (Damage, error) {
	digest := sha256.New()
	for g := range m.groups {
		if err := m.mendGroup(ctx, g, io.MultiWriter(w, digest)); err != nil {
			return m.damage, err
		}
	}
	noShardFound := m.reached == 0
	switch {
	case m.Beside && noShardFound && isOtherAgeFile(m.data, m.start):
		return Damage{}, errOtherArchive
	case bytes.Equal(digest.Sum(nil), m.digest[:]):
		// The digest has the last word. A shard may have seemed lost only because its CRC in the table is wrong.
		return Damage{Mendable: m.damage.Mendable}, nil
	case m.damage.Lost == 0:
		return m.damage, ErrUnlocated
	}
	return m.damage, nil
}

func (m *mender) mendGroup(ctx context.Context, g *group, w io.Writer) error {
	shards := m.findShards(ctx, g)
	for word := range g.words {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.mendWord(shards, word); err != nil {
			return err
		}
	}
	for n := range g.shards {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.writeShard(ctx, shards, n, w); err != nil {
			return err
		}
	}
	return nil
}

// findShards stops early if the context ends.
func (m *mender) findShards(ctx context.Context, g *group) *shardMap {
	shards := newShardMap(g, m.data, g.readTable(m.view, g.shards))
	shards.tryAll(ctx, m.shift)
	shards.search(ctx, m.roller, m.whereToSearch(g))

	// The file's last shard is shorter than the window of the search. But it ends where the protected bytes do.
	lastHome, _ := g.span(g.shards-1, 1)
	shards.tryAt(g.shards-1, lastHome+m.shiftAtEnd())

	m.shift = shards.placeRest(m.shift)
	for _, shard := range shards.list {
		if shard.state == found {
			m.reached = shard.at + g.shardSize()
		}
	}
	return shards
}

// shiftAtEnd returns how far the end of the protected bytes seems to have moved.
func (m *mender) shiftAtEnd() int64 {
	if m.Beside {
		return m.data.Size() - m.size
	}
	return m.view.firstShift()
}

// whereToSearch returns the part of the file in which a group may be. For the only group, that is all of it.
func (m *mender) whereToSearch(g *group) byteRange {
	home, length := g.span(0, g.shards)
	margin := length / 8 // for insertions and losses that cancel each other out
	within := byteRange{max(m.reached-margin, 0), m.data.Size()}
	if home+length < m.size {
		furthestShift := max(m.shift, m.shiftAtEnd())
		within.end = min(within.end, home+length+furthestShift+margin)
	}
	return within
}

// readTable returns the group's first shards, with their CRCs from whichever copy of the table has them.
func (g *group) readTable(sections io.ReaderAt, count int64) []shard {
	list := make([]shard, min(count, g.shards))
	for first := int64(0); first < int64(len(list)); first += sumsPerSection {
		var sums []byte
		for table := int64(0); table < tableCopies && sums == nil; table++ {
			sums = g.readSection(sections, g.sumsAt(table, first), min(sumsPerSection, g.shards-first)*sumSize)
		}
		for i := range min(int64(len(sums))/sumSize, int64(len(list))-first) {
			list[first+i] = shard{sum: binary.LittleEndian.Uint32(nth(sums, i, sumSize)), hasSum: true}
		}
	}
	return list
}

// mendWord computes the missing shards of one word, if it has enough parity.
func (m *mender) mendWord(s *shardMap, word int64) error {
	bad := s.inWord(word, missing)
	doubtful := slices.Concat(bad, s.inWord(word, guessed))
	if len(doubtful) == 0 {
		return nil
	}
	rows, intact := m.readParity(s.group, word, len(doubtful))
	// Guesses are computed anew all together or not at all, so that a wrong one cannot spoil a right one.
	if intact == len(doubtful) {
		bad = doubtful
	}
	if len(bad) == 0 || intact < len(bad) {
		return nil
	}
	if err := m.reconstruct(s, word, rows, bad); err != nil {
		return err
	}
	for _, n := range bad {
		m.patch(s, n, rows[n/s.words])
	}
	return nil
}

// patch replaces shard n with what was computed for it, unless that is wrong or no different.
func (m *mender) patch(s *shardMap, n int64, computed []byte) {
	shard := &s.list[n]
	spoiledByAGuess := shard.hasSum && frame.Sum(computed) != shard.sum
	guessedRight := shard.state == guessed && bytes.Equal(computed, s.content(n))
	if spoiledByAGuess || guessedRight {
		return
	}
	shard.state = mended
	s.tally.Add(len(computed))
	s.patches[n] = bytes.Clone(computed)
	_, length := s.span(n, 1)
	m.damage.Mendable += length
}

// readParity returns the rows of a word, data before parity, with up to as many intact
// parity shards as are wanted. The other rows are empty, which the coder takes for
// lost, and have room for a shard.
func (m *mender) readParity(g *group, word int64, wanted int) (rows [][]byte, intact int) {
	dataRows, parityRows := g.wordShards()
	size := g.shardSize()
	rows = make([][]byte, dataRows+parityRows)
	m.rows = resized(m.rows, int64(len(rows))*size)
	for r := range rows {
		rows[r] = nth(m.rows, int64(r), size)[:0]
	}
	for r := 0; r < parityRows && intact < wanted; r++ {
		offset := g.parityAt(g.parityNumber(word, int64(r)))
		if shard := g.readSection(m.view, offset, size); shard != nil {
			rows[dataRows+r] = append(rows[dataRows+r], shard...)
			intact++
		}
	}
	return rows, intact
}

// reconstruct reads the good data shards of a word into rows, and computes the bad ones.
func (m *mender) reconstruct(s *shardMap, word int64, rows [][]byte, bad []int64) error {
	dataRows, _ := s.wordShards()
	for r := range dataRows {
		n := int64(r)*s.words + word
		switch {
		case n >= s.shards:
			rows[r] = rows[r][:s.shardSize()]
			clear(rows[r])
		case !slices.Contains(bad, n):
			rows[r] = append(rows[r], s.content(n)...)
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

// writeShard writes the best that is known of shard n, and counts it if it is lost.
func (m *mender) writeShard(ctx context.Context, s *shardMap, n int64, w io.Writer) error {
	home, length := s.span(n, 1)
	content := s.content(n)[:length]
	if s.list[n].state == missing {
		m.damage.lose(home, length)
		if err := m.readRemains(ctx, content, home); err != nil {
			return err
		}
	} else if home == 0 {
		m.start = bytes.Clone(content)
	}
	_, err := w.Write(content)
	return err
}

// readRemains improves on a lost shard of a plain archive in which bytes have moved.
// Small sections within it may be intact, and can be salvaged if they are at their homes.
func (m *mender) readRemains(ctx context.Context, shard []byte, home int64) (err error) {
	if m.Beside || m.shiftAtEnd() == 0 {
		return nil
	}
	if m.remains == nil {
		m.remains, err = realigned(ctx, m.data)
		if err != nil {
			return err
		}
	}
	_, err = lenient{m.remains}.ReadAt(shard, home)
	return err
}
