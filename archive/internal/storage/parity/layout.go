// Package parity writes recovery data for a file, and mends the file with it.
// See "Parity" in spec/FORMAT.md.
//
// The file is cut into shards, and those are dealt out in turn to code words.
// So a long run of damage costs each word only a few shards. A Reed-Solomon code
// gives back as many shards of a word as it has parity shards left, once their
// CRCs have told which are lost.
package parity

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/klauspost/reedsolomon"

	"harc/internal/frame"
)

// MaxPercent is the most recovery data that can be asked for.
const MaxPercent = 100

// A Description starts every parity section. All else follows from it, so any
// one section tells where the others are.
type Description struct {
	Percent    int
	Beside     bool  // the sections are in a file of their own
	size       int64 // of the protected bytes
	indexStart int64 // for the trailer
	digest     [sha256.Size]byte
}

const (
	layoutVersion   = 1
	descriptionSize = 3 + 8 + 8 + sha256.Size
	// overhead is what a section takes beyond its shard or CRCs.
	overhead = int64(frame.Size + descriptionSize)

	maxShard       = 4096 // a disk's sector
	sumsPerSection = 512
	tableCopies    = 3
)

func (d *Description) append(dst []byte) []byte {
	beside := byte(0)
	if d.Beside {
		beside = 1
	}
	dst = binary.LittleEndian.AppendUint64(append(dst, layoutVersion, byte(d.Percent), beside), uint64(d.size))
	return append(binary.LittleEndian.AppendUint64(dst, uint64(d.indexStart)), d.digest[:]...)
}

// parseDescription also returns the rest of the payload.
func parseDescription(f frame.Frame) (d Description, rest []byte, ok bool) {
	if f.Kind != frame.Parity || len(f.Data) < descriptionSize || f.Data[0] != layoutVersion || f.Data[2] > 1 {
		return d, nil, false
	}
	d = Description{
		Percent: int(f.Data[1]), Beside: f.Data[2] == 1, size: int64(binary.LittleEndian.Uint64(f.Data[3:])),
		indexStart: int64(binary.LittleEndian.Uint64(f.Data[11:])), digest: [sha256.Size]byte(f.Data[19:]),
	}
	return d, f.Data[descriptionSize:], d.Percent >= 1 && d.Percent <= MaxPercent && d.size > 0 && d.size <= math.MaxInt64/4
}

func ceil(a, b int64) int64 { return (a + b - 1) / b }

// wordShards returns the data and parity shards of a code word. Together they
// are at most 256, the size of the field.
func (d *Description) wordShards() (data, parity int) {
	parity = 256 * d.Percent / (100 + d.Percent)
	return 100 * parity / d.Percent, parity
}

// coder remembers the inverse for each pattern of losses that it meets, so it should not live long.
func (d *Description) coder() (reedsolomon.Encoder, error) {
	data, parity := d.wordShards()
	return reedsolomon.New(data, parity, reedsolomon.WithCauchyMatrix())
}

func (d *Description) shardSize() int64 { return min(d.size, maxShard) }

// start returns the offset of the first parity section in its file.
func (d *Description) start() int64 {
	if d.Beside {
		return int64(len(emptyArchive()))
	}
	return d.size
}

// emptyArchive returns an archive without entries, up to its trailer. It has one
// page, since sections before the first page would have to be described in it.
func emptyArchive() []byte {
	page := []byte{byte(frame.HeaderSize), 0, 0, 0, 0}
	return frame.AppendPlain(frame.AppendHeader(nil, 1), int64(frame.HeaderSize), frame.Index, page)
}

// A group is a stretch of the file with code words of its own, which bounds memory.
// Its sections are a table of CRCs, half its parity shards, the table again, the
// other half, and the table a third time.
type group struct {
	*Description
	first, shards int64 // its data shards
	words         int64
	offset        int64 // of its first section
}

// groups yields groups of one to two units each. A unit is 1 GiB, or less at
// percentages whose parity would not fit in memory.
func (d *Description) groups(yield func(*group) bool) {
	data, _ := d.wordShards()
	unit := int64(1<<30/maxShard) * 5 / int64(max(d.Percent, 5))
	shards := ceil(d.size, d.shardSize())
	each := ceil(shards, max(shards/unit, 1))
	for g := (group{Description: d, offset: d.start()}); g.first < shards; g.first, g.offset = g.first+each, g.end() {
		g.shards = min(each, shards-g.first)
		if g.words = ceil(g.shards, int64(data)); !yield(&g) {
			return
		}
	}
}

func (g *group) parityShards() int64 {
	_, parity := g.wordShards()
	return g.words * int64(parity)
}

func (g *group) tableSize() int64   { return ceil(g.shards, sumsPerSection)*overhead + 4*g.shards }
func (g *group) sectionSize() int64 { return overhead + g.shardSize() }
func (g *group) end() int64         { return g.tableAt(tableCopies-1) + g.tableSize() }

// shardsBefore returns how many parity shards stand before a copy of the table.
func (g *group) shardsBefore(table int64) int64 { return g.parityShards() * table / (tableCopies - 1) }

func (g *group) tableAt(table int64) int64 {
	return g.offset + table*g.tableSize() + g.shardsBefore(table)*g.sectionSize()
}

// shardAt returns the offset of the section with the group's nth parity shard.
func (g *group) shardAt(n int64) int64 {
	tables := int64(1)
	if n >= g.shardsBefore(1) {
		tables++
	}
	return g.offset + tables*g.tableSize() + n*g.sectionSize()
}

// shardNumber returns which parity shard of the group is that of a word and row.
// The words' turns go on from where the data left off.
func (g *group) shardNumber(word int64, row int) int64 {
	return int64(row)*g.words + (word+g.words-g.shards%g.words)%g.words
}

// span returns the bytes of the file that count data shards of the group take, from its nth on.
func (g *group) span(n, count int64) (offset, length int64) {
	offset = (g.first + min(n, g.shards)) * g.shardSize()
	return offset, max(min((g.first+min(n+count, g.shards))*g.shardSize(), g.size)-offset, 0)
}

// End returns the size of the file that holds the sections.
func (d *Description) End() (end int64) {
	for g := range d.groups {
		end = g.end()
	}
	return end + overhead + int64(frame.TrailerSize)
}
