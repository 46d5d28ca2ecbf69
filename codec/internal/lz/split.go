package lz

import "encoding/binary"

// splitSequencesGo appends seqs, which describe the start of src, to the
// streams. At least margin bytes of src follow every run.
func splitSequencesGo(s *streams, seqs []sequence, src []byte) {
	next := s.next
	for _, seq := range seqs {
		if seq.run <= 16 {
			*(*[16]byte)(s.literals[next.literal:]) = [16]byte(src)
		} else {
			copy(s.literals[next.literal:], src[:seq.run])
		}
		next.literal += int(seq.run)
		src = src[seq.run+seq.length:]

		if seq.run >= runCap {
			next.runExtra += putExtra(s.runExtras[next.runExtra:], seq.run-runCap)
		}
		if seq.length >= minMatch+lengthCap {
			next.lengthExtra += putExtra(s.lengthExtras[next.lengthExtra:], seq.length-minMatch-lengthCap)
		}
		place := s.recent.placeOf(int(seq.offset))
		s.recent.use(place, int(seq.offset))
		if place == newPlace {
			s.offsets[next.offset] = seq.offset
			next.offset++
		}
		s.tokens[next.token] = makeToken(place, seq.run, seq.length)
		next.token++
	}
	s.next = next
}

func putExtra(dst []byte, extra uint32) (size int) {
	if extra < escape {
		dst[0] = byte(extra)
		return 1
	}
	binary.LittleEndian.PutUint32(dst, (extra-escape)<<8|escape)
	return 4
}
