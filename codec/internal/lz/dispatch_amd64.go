//go:build !purego

package lz

import (
	"unsafe"

	"harc/codec/internal/cpu"
)

func probe(p *probeParser, w *window, stop, end, to int) {
	if !cpu.Fast {
		probeGo(p, w, stop, end, to)
		return
	}
	free := &w.seqs[:cap(w.seqs)][len(w.seqs)]
	var written int
	if p.lazy {
		written = probeLazyAsm(p, w, stop, end, to, free)
	} else {
		written = probeGreedyAsm(p, w, stop, end, to, free)
	}
	w.seqs = w.seqs[:len(w.seqs)+written/int(unsafe.Sizeof(*free))]
}

func search(p *bucketParser, src []byte, pos, to int, recent *recents) choice {
	// The kernel compares whole vectors, and looks up the position after its match.
	if cpu.Fast && pos+horizon+margin <= to {
		return choice(searchAsm(p, src, pos, recent))
	}
	return searchGo(p, src, pos, to, recent)
}

// finishWalks is for the batch of positions that ends at to.
func finishWalks(f *TreeFinder, src []byte, to int) {
	// The kernel compares whole vectors, and prefetches for the next batch.
	if cpu.Fast && to+batch+f.Enough+glance+margin <= len(src) {
		finishWalksAsm(f, &f.walks[0], src, to)
	} else {
		finishWalksGo(f, src)
	}
}

func splitSequences(s *streams, seqs []sequence, src []byte) {
	if cpu.Fast {
		splitSequencesAsm(s, &seqs[0], len(seqs), src)
	} else {
		splitSequencesGo(s, seqs, src)
	}
}

func joinSequences(s *streams, dst []byte, pos int) int {
	if cpu.Fast {
		return joinSequencesAsm(s, dst, pos)
	}
	return joinSequencesGo(s, dst, pos)
}

func packOffsets(dst, codes []byte, offsets []uint32) int {
	if cpu.Fast {
		return packOffsetsAsm(dst, codes, offsets)
	}
	return packOffsetsGo(dst, codes, offsets)
}

func readOffsets(offsets []uint32, codes, src []byte, pos int) int {
	if cpu.Fast {
		return readOffsetsAsm(offsets, codes, src, pos)
	}
	return readOffsetsGo(offsets, codes, src, pos)
}

// The probe kernels write sequences from free on, and return their size in bytes.

//go:noescape
func probeGreedyAsm(p *probeParser, w *window, stop, end, to int, free *sequence) int

//go:noescape
func probeLazyAsm(p *probeParser, w *window, stop, end, to int, free *sequence) int

//go:noescape
func searchAsm(p *bucketParser, src []byte, pos int, recent *recents) int64

// first is f.walks[0]. It shows the generator the layout of a walk.
//
//go:noescape
func finishWalksAsm(f *TreeFinder, first *walk, src []byte, to int)

//go:noescape
func splitSequencesAsm(s *streams, seqs *sequence, count int, src []byte)

//go:noescape
func joinSequencesAsm(s *streams, dst []byte, pos int) int

//go:noescape
func packOffsetsAsm(dst, codes []byte, offsets []uint32) int

//go:noescape
func readOffsetsAsm(offsets []uint32, codes, src []byte, pos int) int
