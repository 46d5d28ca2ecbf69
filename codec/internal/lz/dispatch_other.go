//go:build !amd64 || purego

package lz

func probe(p *probeParser, w *window, stop, end, to int) { probeGo(p, w, stop, end, to) }

func finishWalks(f *TreeFinder, src []byte, _ int) { finishWalksGo(f, src) }

func splitSequences(s *streams, seqs []sequence, src []byte) { splitSequencesGo(s, seqs, src) }

func joinSequences(s *streams, dst []byte, pos int) int { return joinSequencesGo(s, dst, pos) }

func packOffsets(dst, codes []byte, offsets []uint32) int { return packOffsetsGo(dst, codes, offsets) }

func readOffsets(offsets []uint32, codes, src []byte, pos int) int {
	return readOffsetsGo(offsets, codes, src, pos)
}

func search(p *bucketParser, src []byte, pos, to int, recent *recents) choice {
	return searchGo(p, src, pos, to, recent)
}
