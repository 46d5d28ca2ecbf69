// Package learn holds Huffman codes that follow the data. See "Learning codes" in
// spec/METHODS.md.
//
// Encoder and decoder both count the symbols of each context, and now and then
// build its code anew from those counts. So no tree is stored, and there can be
// hundreds of contexts. The counts of all contexts together, their family, are mixed
// in as a prior, so that a context that has seen little still has a fair code.
package learn

import (
	"harc/codec/internal/bitio"
	"harc/codec/internal/queue"
	"harc/codec/internal/tree"
)

// maxSymbols is the largest alphabet.
const maxSymbols = 512

// maxLength is the longest code. It follows from the weights, which add up to less
// than the 33rd Fibonacci number.
const maxLength = 31

// These are all numbers of symbols.
const (
	// A code is built anew after an interval, which grows by half each time.
	firstInterval, lastInterval = 16, 4096
	// A count fades to about a third over this many symbols of its context, or of its family.
	memory, familyMemory = 1 << 14, 1 << 16
	// The family's counts weigh as much as this many of a context's own.
	prior = 128
)

// unit is the weight that each occurrence adds to a symbol. A symbol that has never occurred weighs 1.
const unit = 32

// quickBits is how many bits one look-up decodes.
const quickBits = 10

// A Family is the codes of one alphabet, one for each context.
type Family struct {
	Codes   []Code
	symbols int
	decodes bool
	counts  [maxSymbols]uint32 // of all contexts, as far as their codes have been built
	total   uint64

	keys   [maxSymbols]queue.Key
	depths [2 * maxSymbols]uint8
	tree   tree.Tree
	queue  queue.Sorted
}

// A Code is that of one context.
type Code struct {
	left int32 // symbols until it is built anew
	// quick holds symbol<<4 | length for the next quickBits bits, or 0 for a longer code.
	quick [1 << quickBits]uint16
	fresh [maxSymbols]uint16 // counts since it was built

	// The codes are canonical: sorted by length, and then by symbol.
	ends   [maxLength + 1]uint64 // the first code after those of each length, in 32 bits
	firsts [maxLength + 1]uint16 // where each length starts in sorted
	sorted [maxSymbols]uint16

	lengths  [maxSymbols]uint8
	bits     [maxSymbols]uint32
	history  [maxSymbols]uint32 // older counts, in units
	interval int32
	family   *Family
}

// Reset forgets all that was learnt, and sets the numbers of contexts and symbols.
func (f *Family) Reset(contexts, symbols int, decodes bool) {
	if cap(f.Codes) < contexts {
		f.Codes = make([]Code, contexts)
	}
	f.Codes = f.Codes[:contexts]
	f.symbols = symbols
	f.decodes = decodes
	f.counts = [maxSymbols]uint32{}
	f.total = 0
	for i := range f.Codes {
		c := &f.Codes[i]
		c.family = f
		c.left = 0
		c.interval = 0 // makes the first build clear the counts
	}
}

// Write writes a symbol.
func (c *Code) Write(w *bitio.Writer, symbol uint32) {
	if c.left == 0 {
		c.build()
	}
	symbol %= maxSymbols
	w.Write(uint64(c.bits[symbol]), uint(c.lengths[symbol]))
	c.left--
	c.fresh[symbol]++
}

// Read decodes the symbol at the top of window, which must hold maxLength bits,
// and also returns the length of its code.
func (c *Code) Read(window uint64) (symbol, length uint32) {
	entry := uint32(c.quick[window>>(64-quickBits)])
	if c.left == 0 || entry == 0 {
		return c.readSlowly(window)
	}
	c.left--
	c.fresh[entry>>4%maxSymbols]++
	return entry >> 4, entry & 15
}

func (c *Code) readSlowly(window uint64) (symbol, length uint32) {
	length = quickBits + 1
	if c.left == 0 {
		c.build()
		length = 1
	}
	top := window >> 32
	for top >= c.ends[length] {
		length++
	}
	amongEqualLengths := (top - c.ends[length-1]) >> (32 - length)
	symbol = uint32(c.sorted[(uint64(c.firsts[length])+amongEqualLengths)%maxSymbols])
	c.left--
	c.fresh[symbol%maxSymbols]++
	return symbol, length
}

// build takes the fresh counts in, and makes the code for the next interval.
func (c *Code) build() {
	f := c.family
	if c.interval == 0 {
		c.history = [maxSymbols]uint32{}
		c.fresh = [maxSymbols]uint16{}
	}
	// Old counts fade in proportion to the new ones that arrive.
	keep, familyKeep := memory-uint64(c.interval), familyMemory-uint64(c.interval)
	f.total = 0
	for s, fresh := range c.fresh[:f.symbols] {
		c.history[s] = uint32(uint64(c.history[s])*keep/memory) + uint32(fresh)*unit
		f.counts[s] = uint32(uint64(f.counts[s])*familyKeep/familyMemory) + uint32(fresh)*unit
		f.total += uint64(f.counts[s])
	}
	clear(c.fresh[:f.symbols])
	c.interval = min(max(c.interval+c.interval/2, firstInterval), lastInterval)
	c.left = c.interval
	c.setLengths()
	c.assign()
}

func (c *Code) setLengths() {
	f := c.family
	share := prior * unit << 32 / max(f.total, 1)
	for s := range f.symbols {
		f.keys[s] = queue.NewKey(1+uint64(c.history[s])+uint64(f.counts[s])*share>>32, s)
	}
	f.tree.Build(f.keys[:f.symbols], &f.queue)
	f.tree.Depths(f.depths[:])
	copy(c.lengths[:f.symbols], f.depths[:])
}

// assign gives each symbol its bits, or fills the tables for decoding.
func (c *Code) assign() {
	lengths := c.lengths[:c.family.symbols]
	var counts [maxLength + 1]uint16
	for _, length := range lengths {
		counts[length%(maxLength+1)]++
	}
	for length := 1; length <= maxLength; length++ {
		c.ends[length] = c.ends[length-1] + uint64(counts[length])<<(32-length)
		c.firsts[length] = c.firsts[length-1] + counts[length-1]
	}
	next := c.firsts
	for s, length := range lengths {
		length %= maxLength + 1
		c.sorted[next[length]%maxSymbols] = uint16(s)
		if !c.family.decodes {
			c.bits[s] = uint32(c.ends[length-1]>>(32-length)) + uint32(next[length]-c.firsts[length])
		}
		next[length]++
	}
	if !c.family.decodes {
		return
	}
	quick := c.quick[:]
	for _, s := range c.sorted[:c.firsts[quickBits+1]] {
		length := c.lengths[s%maxSymbols]
		entries := quick[:1<<(quickBits-length)]
		for i := range entries {
			entries[i] = s<<4 | uint16(length)
		}
		quick = quick[len(entries):]
	}
	clear(quick)
}
