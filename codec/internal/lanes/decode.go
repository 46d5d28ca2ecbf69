package lanes

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"harc/codec/internal/bitio"
	"harc/codec/internal/tree"
)

var errLaneSize = errors.New("a Huffman lane does not end where its size says")

// shortestPause is the fewest rounds that a decoder goes without betting after it lost.
const shortestPause = 8

// A decodeTable maps the next bits of a lane to a two-byte entry: the code's
// length, then its symbol. It has room for fill to overshoot.
type decodeTable [2<<tree.MaxLength + 16]byte

// A Decoder decodes blocks. The zero value is ready.
type Decoder struct {
	table decodeTable
	bet   int  // how many codes a round hopes to find in 56 bits
	shift uint // 64 less the bits that index the table
	// positions holds each lane's next bit.
	positions [maxLanes]int
}

// Decode fills dst from the lanes at the start of src, for a code of two or
// more symbols. It returns the rest of src and the last lane's padding.
func (d *Decoder) Decode(dst, src []byte, code *tree.Code) (rest []byte, pad int, err error) {
	lanes := laneCount(len(dst))
	var starts [maxLanes]int
	starts[0] = 2 * (lanes - 1)
	if starts[0] > len(src) {
		return nil, 0, bitio.ErrShort
	}
	for lane := 1; lane < lanes; lane++ {
		starts[lane] = starts[lane-1] + int(binary.LittleEndian.Uint16(src[2*lane-2:]))
	}
	positions := d.positions[:lanes]
	for lane := range positions {
		positions[lane] = 8 * starts[lane]
	}
	d.fill(code, lanes)

	dst = d.decodeBulk(dst, src, positions)
	for i := range dst {
		r := bitio.Reader{Src: src, Pos: positions[i&(lanes-1)]}
		entry := d.table[r.Peek()>>(d.shift&63)*2:]
		positions[i&(lanes-1)] = r.Pos + int(entry[0])
		dst[i] = entry[1]
	}
	for lane, position := range positions {
		r := bitio.Reader{Src: src, Pos: position}
		if rest, pad, err = r.Finish(); err != nil {
			return nil, 0, err
		}
		if lane < lanes-1 && len(src)-len(rest) != starts[lane+1] {
			return nil, 0, errLaneSize
		}
	}
	return rest, pad, nil
}

// decodeBulk decodes all but the last few symbols of each lane, and returns the rest of dst.
func (d *Decoder) decodeBulk(dst, src []byte, positions []int) []byte {
	lanes := len(positions)
	lost := false // the latest bet
	pause := 0    // rounds to go without betting after that
	for {
		// A kernel checks no bounds, so it gets only as many rounds as would stay
		// inside src if every code were of the longest kind.
		rounds := (len(src) - 8 - slices.Max(positions)/8) / groupBytes
		rows := len(dst) / lanes
		bet := max(group, min(d.bet, rows))
		if lost {
			rounds = min(rounds, pause)
			bet = group
		}
		rounds = min(rounds, rows/bet)
		if rounds <= 0 {
			return dst
		}
		done := decodeRounds(dst, src, positions, rounds, bet, &d.table, d.shift)
		dst = dst[done:]
		lost = done < rounds*bet*lanes
		if lost {
			// Long codes come in clusters, so the pause grows while losses follow each other closely.
			pause = max(shortestPause, 2*pause-done/(bet*lanes))
		}
	}
}

// fill builds the table. For a small block it is just wide enough for the
// longest code, since building it costs as much as using it.
func (d *Decoder) fill(code *tree.Code, lanes int) {
	width := code.Longest()
	if lanes == maxLanes {
		width = tree.MaxLength
	}
	d.shift = 64 - uint(width)
	at, mean := 0, 0
	for _, leaf := range code.Leaves() {
		four := (uint64(leaf.Symbol)<<8 | uint64(leaf.Length)) * 0x0001_0001_0001_0001
		end := at + 2<<((width-leaf.Length)&15)
		// A leaf with fewer than eight entries overshoots into those that the next leaves rewrite.
		for ; at < end; at += 16 {
			entries := (*[16]byte)(d.table[at:])
			binary.LittleEndian.PutUint64(entries[:], four)
			binary.LittleEndian.PutUint64(entries[8:], four)
		}
		at = end
		mean += meanShare(leaf)
	}
	d.bet = betFor(mean)
}

// decodeRoundsGo decodes `rounds` groups from each lane and advances positions.
// It returns the bytes written.
func decodeRoundsGo(dst, src []byte, positions []int, rounds int, table *decodeTable, shift uint) int {
	lanes := len(positions)
	for rest := dst[:rounds*group*lanes]; len(rest) > 0; rest = rest[group*lanes:] {
		if lanes == maxLanes {
			decodeFourGroups((*[fourGroups]byte)(rest), src, (*[4]int)(positions), table)
			decodeFourGroups((*[fourGroups]byte)(rest[4:]), src, (*[4]int)(positions[4:]), table)
			continue
		}
		for lane, position := range positions {
			window := windowAt(src, position)
			for i := lane; i < group*lanes; i += lanes {
				entry := binary.LittleEndian.Uint16(table[2*(window>>(shift&63)&(1<<tree.MaxLength-1)):])
				rest[i] = byte(entry >> 8)
				window <<= entry & 63
			}
			positions[lane] = advance(position, window)
		}
	}
	return rounds * group * lanes
}

// fourGroups is how many bytes of output lie from the first to the last that decodeFourGroups writes.
const fourGroups = (group-1)*maxLanes + 4

// decodeFourGroups is the usual case spelled out: four of eight lanes in turns,
// with a table of full width. Everything is constant, so nothing needs a bounds check.
func decodeFourGroups(dst *[fourGroups]byte, src []byte, positions *[4]int, table *decodeTable) {
	a := windowAt(src, positions[0])
	b := windowAt(src, positions[1])
	c := windowAt(src, positions[2])
	d := windowAt(src, positions[3])
	next := func(window uint64, at int) uint64 {
		entry := uint64(binary.LittleEndian.Uint16(table[window>>(64-tree.MaxLength)*2:]))
		dst[at] = byte(entry >> 8)
		return window << (entry & 63)
	}
	row := func(at int) {
		a = next(a, at)
		b = next(b, at+1)
		c = next(c, at+2)
		d = next(d, at+3)
	}
	row(0)
	row(maxLanes)
	row(2 * maxLanes)
	row(3 * maxLanes)
	row(4 * maxLanes)
	positions[0] = advance(positions[0], a)
	positions[1] = advance(positions[1], b)
	positions[2] = advance(positions[2], c)
	positions[3] = advance(positions[3], d)
}

// windowAt returns at least 56 bits from a position on, with a marker bit below them.
func windowAt(src []byte, position int) uint64 {
	return (binary.BigEndian.Uint64(src[position>>3:position>>3+8]) | 1) << (position & 7)
}

// advance returns the position of a window that was taken at start, going by its marker.
func advance(start int, window uint64) int { return start&^7 + bits.TrailingZeros64(window) }

// Repeat decodes a block of one symbol, which has no lanes. dst is not empty.
func Repeat(dst []byte, symbol byte) {
	dst[0] = symbol
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}
