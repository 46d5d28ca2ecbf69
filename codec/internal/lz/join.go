package lz

import (
	"encoding/binary"

	"harc/codec/internal/far"
)

// joinSequencesGo executes the block's one or more tokens into dst from pos on,
// and returns the new position, or -1 if a sequence leaves dst or the literals.
// dst has slack bytes of spare capacity, and every offset is at least 1.
//
// It works in passes that call nothing, so that each keeps its values in registers.
func joinSequencesGo(s *streams, dst []byte, pos int) int {
	var batch [256]sequence
	for s.next.token < s.end.token {
		seqs := batch[:min(len(batch), s.end.token-s.next.token)]
		s.expand(seqs)
		for {
			var executed int
			executed, pos = s.executeCommon(seqs, dst, pos)
			if executed == len(seqs) {
				break
			}
			pos = s.execute(seqs[executed], dst, pos)
			if pos < 0 {
				return -1
			}
			seqs = seqs[executed+1:]
		}
		if s.next.literal > s.end.literal {
			return -1
		}
	}
	return pos
}

// expand turns the next tokens into seqs. It branches only on an escape.
func (s *streams) expand(seqs []sequence) {
	tokens := s.tokens[s.next.token:][:len(seqs)]
	s.next.token += len(seqs)

	runExtra, lengthExtra := s.next.runExtra, s.next.lengthExtra
	for i, token := range tokens {
		run, length := uint32(token>>4&runCap), uint32(token&lengthCap)
		// Each is 1 if the field is at its cap, and so has an extra.
		hasRun, hasLength := (run+1)>>2, (length+1)>>4
		run += uint32(s.runExtras[runExtra]) & -hasRun
		length += uint32(s.lengthExtras[lengthExtra]) & -hasLength
		if run == runCap+escape {
			run += binary.LittleEndian.Uint32(s.runExtras[runExtra:]) >> 8
			runExtra += 3
		}
		if length == lengthCap+escape {
			length += binary.LittleEndian.Uint32(s.lengthExtras[lengthExtra:]) >> 8
			lengthExtra += 3
		}
		runExtra += int(hasRun)
		lengthExtra += int(hasLength)
		seqs[i].run = run
		seqs[i].length = length + minMatch
	}
	s.next.runExtra, s.next.lengthExtra = runExtra, lengthExtra

	// This is recents.use, in a form that compiles to conditional moves.
	next := s.next.offset
	first, second, third := uint32(s.recent[0]), uint32(s.recent[1]), uint32(s.recent[2])
	for i, token := range tokens {
		offset := s.offsets[uint16(next)]
		next += (int(token) + 1<<6) >> 8 // 1 for newPlace, and otherwise 0
		if token < 3<<6 {
			offset = third
		}
		if token < 2<<6 {
			offset, second = second, third
		}
		third = second
		if token < 1<<6 {
			offset, first = first, offset
		}
		second = first
		first = offset
		seqs[i].offset = offset
	}
	s.next.offset = next
	s.recent = recents{int(first), int(second), int(third)}
}

// executeCommon executes seqs in moves of 16 bytes, up to the first that needs more
// care. It returns their count and the new position.
func (s *streams) executeCommon(seqs []sequence, dst []byte, pos int) (executed, end int) {
	literal := s.next.literal
	dst = dst[: len(dst)+slack : len(dst)+slack]
	for ; executed < len(seqs); executed++ {
		seq := &seqs[executed]
		start := pos + int(seq.run)
		from, end := start-int(seq.offset), start+int(seq.length)
		if seq.run > 16 || seq.offset < min(16, seq.length) {
			break // The literals need more than one move, or a move of the match would overlap itself.
		}
		if from < 0 || end+slack > len(dst) || uint(literal) > maxStream {
			break // The sequence is out of bounds, which execute reports.
		}
		*(*[16]byte)(dst[pos : pos+16]) = [16]byte(s.literals[literal : literal+16])
		literal += int(seq.run)
		pos = end
		for {
			*(*[16]byte)(dst[start : start+16]) = [16]byte(dst[from : from+16])
			*(*[16]byte)(dst[start+16 : start+32]) = [16]byte(dst[from+16 : from+32])
			start += 32
			from += 32
			if start >= end {
				break
			}
		}
	}
	s.next.literal = literal
	return executed, pos
}

// execute copies the literals and the match of any sequence, and returns the new position or -1.
func (s *streams) execute(seq sequence, dst []byte, pos int) int {
	start, length, offset := pos+int(seq.run), int(seq.length), int(seq.offset)
	if s.next.literal+int(seq.run) > s.end.literal || start+length > len(dst) || offset > start {
		return -1
	}
	s.next.literal += copy(dst[pos:start], s.literals[s.next.literal:])
	far.Copy(dst, start, length, offset)
	return start + length
}
