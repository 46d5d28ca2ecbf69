package bwt

import (
	"bytes"
	"encoding/binary"
	"errors"

	"harc/codec/internal/bitio"
	"harc/codec/internal/learn"
	"harc/internal/hugepage"
)

// The transformed block is runs of equal bytes. A run's byte is given by its rank
// in a move-to-front list. One symbol holds the slots of both the rank and the length,
// since a Huffman code would spend at least a bit on each if they were apart.
const (
	rankScale bitio.Scale = 2
	rankSlots             = 28
	runScale  bitio.Scale = 1
	// The last slot is an escape for a length of longRun or more. The slot of the excess follows.
	runSlots     = 12
	longRun      = 48
	longRunSlots = 48
)

// A context is three things: the mean of the latest rank slots, that of the latest
// length slots, and how long the latest run of the byte at rank 1 was.
const (
	rankLevels, runLevels, lastRuns = 20, 6, 3
	// The means are moving averages, in which the latest slot has the weight 2^-meanShift.
	meanShift = 3
)

// A rankCoder codes runs in the context of how high and how long the latest were.
type rankCoder struct {
	runs, longRuns learn.Family
	list           [256]byte  // the move-to-front list
	lastRun        [256]uint8 // by byte, the rough length of its latest run; "habit" in the spec
	// Moving averages of the slots, times 256.
	rankLevel, runLevel uint32
}

func (c *rankCoder) reset(decodes bool) {
	c.runs.Reset(rankLevels*runLevels*lastRuns, rankSlots*runSlots, decodes)
	c.longRuns.Reset(1, longRunSlots, decodes)
	for i := range c.list {
		c.list[i] = byte(i)
	}
	c.rankLevel, c.runLevel = 0, 0
	c.lastRun = [256]uint8{}
}

// code returns the code of the present context.
func (c *rankCoder) code() *learn.Code {
	levels := min(c.rankLevel>>8, rankLevels-1)*runLevels + min(c.runLevel>>8, runLevels-1)
	return &c.runs.Codes[levels*lastRuns+uint32(c.lastRun[c.list[1]])]
}

// note moves the byte of a rank to the front, and updates the context.
func (c *rankCoder) note(rank, rankSlot, runSlot uint32) byte {
	b := c.list[rank&255]
	if rank < 8 {
		// Most ranks are low, and then the move fits in one word.
		word := binary.LittleEndian.Uint64(c.list[:])
		moved := uint64(1)<<(rank*8)<<8 - 1
		binary.LittleEndian.PutUint64(c.list[:], word&^moved|(word<<8|uint64(b))&moved)
	} else {
		copy(c.list[1:], c.list[:rank])
		c.list[0] = b
	}
	c.rankLevel += (rankSlot<<8)>>meanShift - c.rankLevel>>meanShift
	c.runLevel += (runSlot<<8)>>meanShift - c.runLevel>>meanShift
	c.lastRun[b] = uint8(min((runSlot+2)/3, lastRuns-1))
	return b
}

func (c *rankCoder) encode(w *bitio.Writer, sorted []byte) {
	for pos := 0; pos < len(sorted); {
		b, end := sorted[pos], pos+1
		for end < len(sorted) && sorted[end] == b {
			end++
		}
		rank := uint32(bytes.IndexByte(c.list[:], b))
		run := uint32(end - pos - 1)
		// Only a block's first run can have rank 0, so that rank is coded as the highest number.
		rankSlot, rankBits := rankScale.Split((rank - 1) & 255)
		runSlot, runBits := runScale.Split(min(run, longRun))
		c.code().Write(w, rankSlot*runSlots+runSlot)
		w.Write(uint64(rank-1)&(1<<rankBits-1), rankBits)
		if run >= longRun {
			var slot uint32
			run -= longRun
			slot, runBits = runScale.Split(run)
			c.longRuns.Codes[0].Write(w, slot)
		}
		w.Write(uint64(run)&(1<<runBits-1), runBits)
		c.note(rank, rankSlot, runSlot)
		pos = end
	}
}

var errRun = errors.New("a run reaches outside its block")

// decode appends the runs of a block of that size.
func (c *rankCoder) decode(runs []run, reader *bitio.Reader, size int) ([]run, error) {
	r := *reader
	for left := size; left > 0; {
		// One window holds the symbol and the raw bits of its rank and a short run.
		window := r.Peek()
		symbol, used := c.code().Read(window)
		rankSlot, runSlot := symbol/runSlots, symbol%runSlots
		rank, rankBits := rankScale.Base(rankSlot)
		repeats, runBits := runScale.Base(runSlot)
		window <<= used & 63
		rank += uint32(window >> 1 >> ((63 - rankBits) & 63))
		r.Pos += int(used) + int(rankBits)
		if runSlot < runSlots-1 {
			repeats += uint32(window << (rankBits & 63) >> 1 >> ((63 - runBits) & 63))
			r.Pos += int(runBits)
		} else {
			slot, used := c.longRuns.Codes[0].Read(r.Peek())
			r.Pos += int(used)
			excess, runBits := runScale.Base(slot)
			repeats += excess + uint32(r.Read(runBits))
		}
		b := c.note((rank+1)&255, rankSlot, runSlot)
		left -= int(repeats) + 1
		if left < 0 || r.Pos > 8*len(r.Src) {
			return nil, errRun
		}
		if len(runs) == cap(runs) {
			runs = withMoreRoom(runs, left+1)
		}
		runs = append(runs, newRun(b, repeats+1))
	}
	*reader = r
	return runs, nil
}

// withMoreRoom makes room for up to most further runs.
func withMoreRoom(runs []run, most int) []run {
	const first = 2 << 20
	return append(hugepage.Make[run](len(runs) + min(max(3*len(runs), first), most))[:0], runs...)
}
