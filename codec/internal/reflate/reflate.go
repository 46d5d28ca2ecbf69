// Package reflate compresses plain bytes into the very deflate stream that they came from.
// See "Deflate streams" in spec/RECOMPRESSION.md.
//
// Most streams were written by zlib or by its twin in GNU gzip. As in preflate, a model of
// that encoder predicts each token and each Huffman code from the plain bytes, and
// only corrections are stored. For any other encoder there are just more of them.
package reflate

import (
	"bytes"
	"context"
	"errors"
	"math"

	"harc/codec/internal/rans"
	"harc/internal/deflate"
	"harc/internal/hugepage"
)

var (
	errCorrections = errors.New("the corrections of a deflate stream do not fit its bytes")
	errTooLarge    = errors.New("a deflate stream holds too much")
	errSpelling    = errors.New("a deflate stream spells something in a way that cannot be redone")
)

// A Coder learns from one stream for the next, until it is reset. It is large, so keep it.
type Coder struct {
	contexts
	series  *rans.Series
	chains  chains
	matcher matcher
	tuner   tuner

	scanner deflate.Scanner
	writer  deflate.Writer
	block   deflate.Block
	trees   treeBuilder
	steps   []deflate.Step
	again   []byte // a stream that was written again, to compare
}

type contexts struct {
	hashBits, blockSettings, blockTokens, storedBytes rans.Repeated
	blockKinds                                        [2]rans.CDF // for the first block, and for the others
	padding                                           rans.Number

	outcomes            [2 + longer][2 + lengthClasses]rans.CDF
	shorterBy, longerBy [lengthClasses]rans.Number
	ranks               [3][lengthClasses]rans.Number
	misses              uint64 // has a bit for each of the latest tokens
	lastOutcome         outcome

	countChange   rans.Number
	lengthsDiffer rans.CDF
	lengths       [16]rans.CDF
	stepKinds     [4]rans.CDF
}

// Reset makes c forget all, and use a series from now on. The zero value needs it too.
func (c *Coder) Reset(series *rans.Series) {
	const inertia = 7
	cdf, number, repeated := rans.Uniform(inertia), rans.UniformNumber(inertia), rans.UniformRepeated(inertia)
	c.series = series
	c.contexts = contexts{
		hashBits: repeated, blockSettings: repeated, blockTokens: repeated, storedBytes: repeated,
		padding: number, countChange: number, lengthsDiffer: cdf,
	}
	fill(cdf, c.blockKinds[:], c.lengths[:], c.stepKinds[:])
	for i := range c.outcomes {
		fill(cdf, c.outcomes[i][:])
	}
	fill(number, c.shorterBy[:], c.longerBy[:], c.ranks[0][:], c.ranks[1][:], c.ranks[2][:])

	c.matcher = matcher{chains: &c.chains, settings: usualSettings, credit: startCredit}
	c.tuner = tuner{credit: startCredit, hashBits: usualHashBits}
}

func fill[T rans.CDF | rans.Number](value T, lists ...[]T) {
	for _, list := range lists {
		for i := range list {
			list[i] = value
		}
	}
}

// Inflate reads the stream at the start of src into the memory of buf, and fails unless it can be redone, or if
// it gives more than limit bytes. Also then it returns as much as it has written and read, to show what that cost.
func (c *Coder) Inflate(buf, src []byte, limit int) (plain []byte, size int, err error) {
	plain = buf[:0]
	c.scanner.Start(src)
	c.writer.Start(c.again[:0])
	for final := false; !final; final = c.block.Final {
		if err := c.scanner.Next(&c.block); err != nil {
			return plain, c.scanner.Offset(), err
		}
		blockSize := c.block.Size()
		if blockSize > limit-len(plain) {
			return plain, c.scanner.Offset(), errTooLarge
		}
		plain = hugepage.Grow(plain, blockSize+deflate.MaxLength, limit+deflate.MaxLength)
		if plain, err = c.block.AppendTo(plain); err != nil {
			return plain, c.scanner.Offset(), err
		}
		c.writer.Write(&c.block)
	}
	c.again = c.writer.Finish(c.scanner.Finish())
	if !bytes.HasPrefix(src, c.again) {
		err = errSpelling
	}
	return plain, c.scanner.Offset(), err
}

// Describe writes the corrections for a stream that Inflate has taken.
func (c *Coder) Describe(ctx context.Context, stream, plain []byte) error {
	c.scanner.Start(stream)
	for first := true; first || !c.block.Final; first = false {
		if err := errors.Join(c.scanner.Next(&c.block), ctx.Err()); err != nil {
			return err
		}
		if first {
			c.tuner.chooseHash(c.matcher, plain, &c.block)
			c.codeStart(plain, c.tuner.hashBits)
		}
		c.matcher.settings = c.tuner.chooseSettings(c.matcher, &c.block)
		if err := c.codeBlock(&c.block, first); err != nil {
			return err
		}
	}
	c.series.Number(&c.padding, int(c.scanner.Finish()))
	return nil
}

// Redo reads corrections, and appends the stream for plain. It fails soon after dst has grown past limit.
func (c *Coder) Redo(ctx context.Context, dst, plain []byte, limit int) ([]byte, error) {
	c.codeStart(plain, 0)
	c.writer.Start(dst)
	for first := true; first || !c.block.Final; first = false {
		c.block = deflate.Block{Tokens: c.block.Tokens[:0]}
		if err := errors.Join(c.codeBlock(&c.block, first), c.series.Err(), ctx.Err()); err != nil {
			return nil, err
		}
		c.writer.Write(&c.block)
		if c.writer.Len() > limit {
			return nil, errCorrections
		}
	}
	return c.writer.Finish(uint8(c.series.Number(&c.padding, 0))), nil
}

// These bound the bits of a hash. zlib has 7 more than its memory level.
const minHashBits, usualHashBits, maxHashBits = 8, 15, 16

func (c *Coder) codeStart(plain []byte, hashBits uint) {
	hashBits = uint(c.series.Repeated(&c.hashBits, int(hashBits)))
	c.matcher.start(plain, min(max(hashBits, minHashBits), maxHashBits))
	c.matcher.at, c.matcher.flushed = 0, 0
}

// codeBlock writes a block's corrections, or fills an empty block from them.
func (c *Coder) codeBlock(b *deflate.Block, first bool) error {
	const finalMark = 4
	kind := uint32(b.Type)
	if b.Final {
		kind += finalMark
	}
	cdf := &c.blockKinds[1]
	if first {
		cdf = &c.blockKinds[0]
	}
	kind = c.series.Symbol(cdf, kind)
	b.Final, b.Type = kind >= finalMark, deflate.BlockType(kind%finalMark)

	switch {
	case kind >= 2*finalMark || b.Type > deflate.Dynamic:
		return errCorrections
	case b.Type == deflate.Stored:
		return c.codeStored(b)
	}
	if err := c.codeTokens(b); err != nil || b.Type == deflate.Fixed {
		return err
	}
	return c.codeHeader(b)
}

func (c *Coder) codeStored(b *deflate.Block) error {
	b.Padding = uint8(c.series.Number(&c.padding, int(b.Padding)))
	rest := c.matcher.plain[c.matcher.at:]
	size := len(rest)
	if !b.Final {
		size = c.series.Repeated(&c.storedBytes, len(b.Bytes))
	}
	if size > min(len(rest), math.MaxUint16) {
		return errCorrections
	}
	if size == 0 {
		c.matcher.flushed = c.matcher.at
	}
	b.Bytes = rest[:size]
	c.matcher.skip(size)
	return nil
}

// codeTokens codes those of a block. The final one needs no count, since it has all the rest.
func (c *Coder) codeTokens(b *deflate.Block) error {
	m := &c.matcher
	m.pending = match{}
	chosen, ok := settingsOf(c.series.Repeated(&c.blockSettings, m.number()))
	if !ok {
		return errCorrections
	}
	m.settings = chosen
	count := deflate.MaxTokens
	if !b.Final {
		count = c.series.Repeated(&c.blockTokens, len(b.Tokens))
	}
	done := 0
	for ; done < min(count, deflate.MaxTokens) && m.at < len(m.plain); done++ {
		if c.series.Reading() {
			b.Tokens = append(b.Tokens, deflate.Token{})
		}
		token, err := c.codeToken(b.Tokens[done])
		if err != nil {
			return err
		}
		b.Tokens[done] = token
	}
	if b.Final && m.at < len(m.plain) || !b.Final && done < count {
		return errCorrections
	}
	return nil
}
