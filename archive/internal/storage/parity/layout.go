package parity

import (
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"

	"harc/internal/frame"
)

const (
	// overhead is what a section takes beyond its shard or CRCs.
	overhead = int64(frame.Size + descriptionSize)

	maxShard       = 4096 // a disk's sector
	fieldSize      = 256  // of GF(2^8), which limits the shards of a code word
	sumSize        = 4    // of one CRC
	sumsPerSection = 512
	tableCopies    = 3

	// Up to this percentage a group's unit is fullUnit. Above it the unit shrinks, so that the parity takes no more memory.
	fullUnitPercent = 5
)

// fullUnit is 1 GiB in shards. It is a variable only so that tests can have several groups in a small file.
var fullUnit int64 = 1 << 30 / maxShard

func divideUp(a, b int64) int64 { return (a + b - 1) / b }

// wordShards returns how many data and parity shards a code word has.
func (d *description) wordShards() (data, parity int) {
	parity = fieldSize * d.Percent / (100 + d.Percent)
	return 100 * parity / d.Percent, parity
}

func (d *description) newCoder(opts ...reedsolomon.Option) (reedsolomon.Encoder, error) {
	data, parity := d.wordShards()
	return reedsolomon.New(data, parity, append(opts, reedsolomon.WithCauchyMatrix())...)
}

func (d *description) shardSize() int64 { return min(d.size, maxShard) }

// start returns the offset of the first parity section in its file.
func (d *description) start() int64 {
	if d.Beside {
		return int64(len(emptyArchive()))
	}
	return d.size
}

// end returns the size of the file that holds the sections.
func (d *description) end() int64 {
	var groupsEnd int64
	for g := range d.groups {
		groupsEnd = g.end()
	}
	return groupsEnd + int64(tailSize)
}

// emptyArchive returns an archive without entries, up to its trailer. It has an
// index page, since sections before the first page would have to be described in it.
func emptyArchive() []byte {
	const formatVersion = 1
	// The page starts after the header, spans nothing, and has no paths and no descriptions.
	page := []byte{byte(frame.HeaderSize), 0, 0, 0, 0}
	header := frame.AppendHeader(nil, formatVersion)
	return frame.AppendPlain(header, int64(frame.HeaderSize), frame.Index, page)
}

// A group is a stretch of the file with code words of its own, which bounds memory.
// Think of its shards as a grid that is filled row by row. Each column is a word.
//
// Its sections are a table of CRCs, half its parity shards, the table again, the
// other half, and the table a third time.
type group struct {
	*description
	first  int64 // the number of its first data shard in the file
	shards int64 // how many data shards it has
	words  int64
	offset int64 // of its first section
}

// groups yields groups of equal size, which is one to two units if the file has that much.
func (d *description) groups(yield func(*group) bool) {
	dataRows, _ := d.wordShards()
	unit := fullUnit * fullUnitPercent / int64(max(d.Percent, fullUnitPercent))
	shards := divideUp(d.size, d.shardSize())
	count := max(shards/unit, 1)
	each := divideUp(shards, count)

	offset := d.start()
	for first := int64(0); first < shards; first += each {
		g := &group{description: d, first: first, shards: min(each, shards-first), offset: offset}
		g.words = divideUp(g.shards, int64(dataRows))
		if !yield(g) {
			return
		}
		offset = g.end()
	}
}

func (g *group) parityShards() int64 {
	_, parityRows := g.wordShards()
	return g.words * int64(parityRows)
}

func (g *group) tableSize() int64 {
	return divideUp(g.shards, sumsPerSection)*overhead + g.shards*sumSize
}

// sectionSize returns the size of a section with a parity shard.
func (g *group) sectionSize() int64 { return overhead + g.shardSize() }

func (g *group) end() int64 { return g.tableAt(tableCopies-1) + g.tableSize() }

// shardsBefore returns how many parity shards stand before a copy of the table.
func (g *group) shardsBefore(table int64) int64 { return g.parityShards() * table / (tableCopies - 1) }

// tableAt returns the offset of a copy of the table.
func (g *group) tableAt(table int64) int64 {
	return g.offset + table*g.tableSize() + g.shardsBefore(table)*g.sectionSize()
}

// sumsAt returns the offset of the section in a copy of the table that starts with the CRC of the nth data shard.
func (g *group) sumsAt(table, n int64) int64 {
	return g.tableAt(table) + n/sumsPerSection*overhead + n*sumSize
}

// parityAt returns the offset of the section with the group's nth parity shard.
func (g *group) parityAt(n int64) int64 {
	tables := int64(1)
	if n >= g.shardsBefore(1) {
		tables++
	}
	return g.offset + tables*g.tableSize() + n*g.sectionSize()
}

// parityPlace returns the word and the row of the group's nth parity shard.
// Parity shards continue the data shards' round-robin order.
func (g *group) parityPlace(n int64) (word, row int64) { return (g.shards + n) % g.words, n / g.words }

// parityNumber is the inverse of parityPlace.
func (g *group) parityNumber(word, row int64) int64 {
	firstWord := g.shards % g.words
	turn := (word - firstWord + g.words) % g.words
	return row*g.words + turn
}

// span returns the bytes of the file that count data shards of the group take, from its nth on.
// Shards beyond the group, and the zeros that fill the file's last shard, take none.
func (g *group) span(n, count int64) (offset, length int64) {
	from := g.first + min(n, g.shards)
	to := g.first + min(n+count, g.shards)
	offset = from * g.shardSize()
	end := min(to*g.shardSize(), g.size)
	return offset, max(end-offset, 0)
}

// readShards fills buf with the group's data shards from the nth on. Those that it lacks are zeros.
func (g *group) readShards(buf []byte, file io.ReaderAt, n int64) error {
	offset, length := g.span(n, int64(len(buf))/g.shardSize())
	clear(buf[length:])
	if length == 0 {
		return nil
	}
	got, err := file.ReadAt(buf[:length], offset)
	if int64(got) < length {
		return err
	}
	return nil
}

// nth returns one of the pieces of equal size that buf consists of.
func nth(buf []byte, n, size int64) []byte { return buf[n*size : (n+1)*size : (n+1)*size] }

// resized returns a buffer of that size with any content. It reuses buf if it can.
func resized(buf []byte, size int64) []byte { return slices.Grow(buf[:0], int(size))[:size] }
