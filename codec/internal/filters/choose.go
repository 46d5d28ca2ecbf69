package filters

import (
	"bytes"
	"context"
	"math/bits"

	"harc/codec/internal/lz"
)

// A Chooser finds the ranges of an input. The zero value is ready.
type Chooser struct {
	trial         *lz.Encoder
	coded, deltas []byte
}

// patchSize is the size of a patch, the amount of input for which one filter is chosen.
const patchSize = 8 << 10

// A choice is the filter for one patch.
type choice struct {
	kind  Kind
	shape shape
	// phase is where instructions or numbers start in the input, modulo 4.
	phase int
}

// Choose returns ranges that cover src, or nil if no filter would help.
func (c *Chooser) Choose(ctx context.Context, src []byte) (ranges []Range) {
	var current choice
	start := 0  // of the current range
	origin := 0 // where the latest program starts
	filtered := false
	endRange := func(end int) {
		r := Range{Kind: current.kind, Length: end - start, Setting: uint32(current.shape)}
		if r.Kind.isCode() {
			// Counted from the start of the program, addresses are as its linker saw them.
			r.Setting = uint32(start - origin)
		}
		if r.Length > 0 {
			ranges = append(ranges, r)
			filtered = filtered || r.Kind != None
		}
		start = end
	}
	for pos := 0; pos+patchSize/4 <= len(src) && ctx.Err() == nil; pos += patchSize {
		patch := src[pos:min(pos+patchSize, len(src))]
		next := c.judge(ctx, patch, current)
		program := programStart(patch)
		addressesRestart := program >= 0 && current.kind.isCode()
		if next != current || addressesRestart {
			if pos == 0 && next.phase > 0 { // too short to be a range of its own
				continue
			}
			endRange(pos + next.phase)
			current = next
		}
		if program >= 0 {
			origin = pos + program
		}
	}
	endRange(len(src))
	if !filtered {
		return nil
	}
	return ranges
}

var programMagics = []string{
	"\x7fELF\x02\x01\x01",              // 64-bit ELF
	"\xcf\xfa\xed\xfe\x0c\x00\x00\x01", // Mach-O for arm64
	"\xcf\xfa\xed\xfe\x07\x00\x00\x01", // Mach-O for x86-64
	"MZ\x90\x00\x03\x00",               // PE
}

// programStart returns where the last header of a program starts, or -1.
func programStart(patch []byte) (at int) {
	at = -1
	for _, magic := range programMagics {
		if bytes.Contains(patch, []byte(magic)) { // A search forwards is many times as fast.
			at = max(at, bytes.LastIndex(patch, []byte(magic)))
		}
	}
	return at
}

// judge chooses the filter for a patch. It favours the current one a little, since a new range has a cost.
func (c *Chooser) judge(ctx context.Context, patch []byte, current choice) choice {
	if looksLikeText(patch) {
		return choice{}
	}
	if phase := arm64Phase(patch); phase >= 0 {
		return choice{kind: ARM64, phase: phase}
	}
	if looksLikeX86(patch) {
		return choice{kind: X86}
	}
	sampleStart := len(patch) / 4
	sampleSize := min(len(patch)/2, 2<<10) &^ 3
	table := c.likeliestTable(patch[sampleStart:][:sampleSize], sampleStart%4)
	if table.kind == None {
		return table
	}
	// A trial does not see repeats from earlier patches, which help the plain bytes. So a filter must win clearly.
	best, least := choice{}, c.size(ctx, patch, choice{})*13/16
	if current.kind == Delta {
		if size := c.size(ctx, patch, current) * 15 / 16; size < least {
			best, least = current, size
		}
	}
	if table != best && c.size(ctx, patch, table) < least {
		return table
	}
	return best
}

func looksLikeText(patch []byte) bool {
	controls := 0
	for _, b := range patch[:min(len(patch), 1<<10)] {
		if b < '\t' {
			controls++
		}
	}
	for _, b := range patch[max(len(patch)-1<<10, 0):] {
		if b < '\t' {
			controls++
		}
	}
	// Sound and pictures may lack control bytes too, but they have few spaces and line ends.
	return controls == 0 && bytes.Count(patch, []byte(" "))+bytes.Count(patch, []byte("\n")) > len(patch)/32
}

// size returns the size of a patch after a filter and a quick compression.
func (c *Chooser) size(ctx context.Context, patch []byte, how choice) int {
	if c.trial == nil {
		c.trial = lz.NewEncoder(3)
	}
	if how.kind == Delta {
		c.deltas = how.shape.subtract(c.deltas[:0], patch[how.phase:])
		patch = c.deltas
	}
	c.coded, _ = c.trial.Append(ctx, c.coded[:0], patch)
	return len(c.coded)
}

// magnitudes gives, for a byte read as a signed number, how many bits it needs.
var magnitudes = func() (list [256]uint8) {
	for i := range list {
		list[i] = uint8(bits.Len8(uint8(i<<1) ^ uint8(int8(i)>>7)))
	}
	return list
}()

// likeliestTable returns the delta filter that makes the numbers of a sample smallest,
// or no filter. start is the sample's position in the input, modulo 4.
func (c *Chooser) likeliestTable(sample []byte, start int) (best choice) {
	if len(sample) < 4*maxStride {
		return best
	}
	stride, least := 0, 0
	for try := 1; try <= maxStride; try++ {
		sum := 0
		above := sample[maxStride-try:][:len(sample)/2]
		for i, b := range sample[maxStride:][:len(above)] {
			sum += int(magnitudes[b-above[i]])
		}
		// A multiple of the true stride does about as well, so a longer one must win clearly.
		if stride == 0 || sum < least-least/16 {
			stride, least = try, sum
		}
	}
	if least > len(sample)/2*13/2 { // over 6.5 bits a byte, as in noise
		return best
	}
	least = len(sample) * 8
	for width := 1; width <= 4 && stride%width == 0; width *= 2 {
		for phase := range width {
			for order := 1; order <= 2; order++ {
				try := choice{Delta, makeShape(stride, width, order), (start + phase) % width}
				c.deltas = try.shape.subtract(c.deltas[:0], sample[phase:][:len(sample)-4])
				sum := 0
				for _, b := range c.deltas[2*maxStride:] {
					sum += int(magnitudes[b])
				}
				if sum < least-least/64 {
					best, least = try, sum
				}
			}
		}
	}
	return best
}
