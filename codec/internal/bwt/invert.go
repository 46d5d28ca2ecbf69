package bwt

import (
	"math/bits"
	"slices"
	"sync"

	"harc/internal/hugepage"
)

// A run is equal bytes of the transformed block: their number less 1, above the byte.
type run uint32

func newRun(b byte, length uint32) run { return run(length-1)<<8 | run(b) }
func (r run) length() uint32           { return uint32(r>>8) + 1 }

// An inverter undoes the transform by going from each row to that of the suffix which starts one byte later.
//
// Equal bytes have the same order before and after the transform. So each run stands for
// neighbouring rows, which all lead equally far. A table of runs is several times smaller than one of
// rows. The more a block repeats itself, the more of that table stays in the cache.
type inverter struct {
	// marks holds a bit for each of 32 rows, set where a run starts, and above those how many runs start earlier.
	marks []uint64
	// steps holds, from 1 on, for each run in the order of the rows: how far they lead, above their suffixes' first byte.
	steps []uint32
}

const rowMask = MaxBlock - 1

// reserve makes room for a block of that size with so many runs.
func (v *inverter) reserve(size, runs int) {
	const extraSteps = 3 // one that is unused, and one for each cut
	v.steps = resized(v.steps, runs+extraSteps)
	v.marks = resized(v.marks, size/32+1)
}

// invert fills block, and spoils runs. rows are those of its starts.
//
// Two cores with half of the chains each are only a little faster than one, since both mostly wait for memory.
// So a second is used only if the caller has no other work for it.
func (v *inverter) invert(block []byte, runs []run, rows []uint32, mayShare bool) {
	v.index(runs, rows[0])
	step := stride(len(block))
	const worthSharing = 1 << 20
	if !mayShare || len(block) < worthSharing {
		v.follow(block, rows, step)
		return
	}
	half := len(rows) / 2
	var helper sync.WaitGroup
	helper.Go(func() { v.follow(block[:half*step], rows[:half], step) })
	v.follow(block[half*step:], rows[half:], step)
	helper.Wait()
}

// index fills marks and steps. whole is the row of the suffix that is the whole block. No byte
// stands before that; instead, the transformed block starts with the last byte, which leads nowhere.
func (v *inverter) index(runs []run, whole uint32) {
	runs = cutAt(cutAt(runs, 1), whole+1)
	var rows, places [256]uint32 // the next of each byte
	for _, r := range runs {
		rows[byte(r)] += r.length()
		places[byte(r)]++
	}
	var row uint32
	place := uint32(1)
	for b := range rows {
		rows[b], row = row, row+rows[b]
		places[b], place = place, place+places[b]
	}

	steps, marks := v.steps, v.marks
	clear(marks)
	var at uint32
	for _, r := range runs {
		b := byte(r)
		row, next := rows[b], at
		if at > 0 && at <= whole {
			next--
		}
		steps[places[b]] = (next-row)<<8 | uint32(b)
		marks[row/32] |= 1 << (row % 32)
		rows[b] += r.length()
		places[b]++
		at += r.length()
	}
	var earlier uint64
	for i, mark := range marks {
		marks[i] |= earlier << 32
		earlier += uint64(bits.OnesCount64(mark))
	}
}

// cutAt makes a run end after so many bytes, at least one, by splitting it if need be.
func cutAt(runs []run, bytes uint32) []run {
	i := 0
	for ; bytes > runs[i].length(); i++ {
		bytes -= runs[i].length()
	}
	r := runs[i]
	if bytes == r.length() {
		return runs
	}
	return slices.Replace(runs, i, i+1, newRun(byte(r), bytes), newRun(byte(r), r.length()-bytes))
}

func resized[T uint32 | uint64](table []T, size int) []T {
	if cap(table) < size {
		return hugepage.Make[T](size + size/4)[:size]
	}
	return table[:size]
}

// follow writes a chain of step bytes from each row, the last perhaps fewer.
// It goes along all at once, so that their cache misses overlap.
func (v *inverter) follow(out []byte, first []uint32, step int) {
	var all [starts]uint32
	rows := all[:copy(all[:], first)]
	lastLength := len(out) - (len(rows)-1)*step
	advance(v, out, rows, step, lastLength)
	advance(v, out[lastLength:], rows[:len(rows)-1], step, step-lastLength)
}

// advanceGo writes count bytes of each chain, and leaves in rows where they have got to.
func advanceGo(v *inverter, out []byte, rows []uint32, step, count int) {
	var places [starts]uint32
	for i := range count {
		// In loops of their own, the loads of each kind are in flight together.
		for k, row := range rows {
			mark := v.marks[row/32]
			places[k%starts] = uint32(mark>>32) + uint32(bits.OnesCount32(uint32(mark)<<(31-row%32)))
		}
		for k, row := range rows {
			s := v.steps[places[k%starts]]
			out[i+k*step] = byte(s)
			rows[k] = (row + s>>8) & rowMask
		}
	}
}
