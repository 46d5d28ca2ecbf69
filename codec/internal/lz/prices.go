package lz

import "harc/codec/internal/tree"

// A priceList holds the bits that each symbol of one stream costs.
type priceList [256]uint32

// A tally counts the symbols that a parse sends to each stream.
type tally struct {
	literal, token, runExtra, lengthExtra, offsetCode tree.Counts
}

// prices are the lengths of the Huffman codes that a tally would get.
type prices struct {
	literal, token, runExtra, lengthExtra, offsetCode priceList
	builder                                           tree.Builder
}

// add counts seqs, which describe the start of src, and the literals after them.
func (t *tally) add(seqs []sequence, src []byte, recent recents) {
	for _, seq := range seqs {
		for _, b := range src[:seq.run] {
			t.literal[b]++
		}
		src = src[seq.run+seq.length:]
		place := recent.placeOf(int(seq.offset))
		recent.use(place, int(seq.offset))
		t.token[makeToken(place, seq.run, seq.length)]++
		if seq.run >= runCap {
			t.runExtra[min(seq.run-runCap, escape)]++
		}
		if seq.length >= minMatch+lengthCap {
			t.lengthExtra[min(seq.length-minMatch-lengthCap, escape)]++
		}
		if place == newPlace {
			code, _ := offsetCode(seq.offset)
			t.offsetCode[code]++
		}
	}
	for _, b := range src {
		t.literal[b]++
	}
}

// fade halves the counts, so that prices follow the data.
func (t *tally) fade() {
	for _, counts := range []*tree.Counts{&t.literal, &t.token, &t.runExtra, &t.lengthExtra, &t.offsetCode} {
		for i := range counts {
			counts[i] /= 2
		}
	}
}

// guess sets prices for input of which nothing is known but its bytes.
func (p *prices) guess(src []byte) {
	var counts tree.Counts
	for _, b := range src {
		counts[b]++
	}
	p.set(&p.literal, &counts)
	for i := range 256 {
		p.token[i] = 6
		p.offsetCode[i] = 5
		p.runExtra[i] = uint32(min(2+i/2, tree.MaxLength))
		p.lengthExtra[i] = uint32(min(4+i/8, tree.MaxLength))
	}
}

func (p *prices) learn(t *tally) {
	p.set(&p.literal, &t.literal)
	p.set(&p.token, &t.token)
	p.set(&p.runExtra, &t.runExtra)
	p.set(&p.lengthExtra, &t.lengthExtra)
	p.set(&p.offsetCode, &t.offsetCode)
}

func (p *prices) set(list *priceList, counts *tree.Counts) {
	// An unseen symbol costs a little more than the rarest seen one.
	unseen := uint32(8)
	if *counts == (tree.Counts{}) {
		for i := range list {
			list[i] = unseen
		}
		return
	}
	code := p.builder.Build(counts)
	unseen = max(unseen, uint32(code.Longest())+1)
	for i := range list {
		list[i] = unseen
	}
	for _, leaf := range code.Leaves() {
		list[leaf.Symbol] = max(uint32(leaf.Length), 1)
	}
}

// extra returns the price of a count's excess over what the token holds.
func (list *priceList) extra(count, ceiling uint32) uint32 {
	switch {
	case count < ceiling:
		return 0
	case count-ceiling < escape:
		return list[count-ceiling]
	}
	return list[escape] + 20
}

func (p *prices) newOffset(offset uint32) uint32 {
	code, rawBits := offsetCode(offset)
	return p.offsetCode[code] + uint32(rawBits)
}
