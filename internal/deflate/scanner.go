package deflate

import (
	"bytes"
	"errors"
	"slices"
)

// MaxTokens is the most that a Scanner takes in one block.
const MaxTokens = 1 << 22

var errTooManyTokens = errors.New("deflate: a block has too many tokens")

// A Block is all that the bits of one block say, in the standard variant.
type Block struct {
	Final bool
	Type  BlockType

	Tokens []Token // unless it is stored
	Codes  Codes   // if it is dynamic

	// These are for a stored block.
	Padding uint8 // the bits between its type and its size
	Bytes   []byte
}

// Size returns how many bytes the block stands for.
func (b *Block) Size() int { return len(b.Bytes) + SizeOf(b.Tokens) }

// AppendTo appends what the block stands for to what those before it did.
func (b *Block) AppendTo(plain []byte) ([]byte, error) {
	plain = append(plain, b.Bytes...)
	for _, t := range b.Tokens {
		switch {
		case t.Distance == 0:
			plain = append(plain, byte(t.Value))
		case int(t.Distance) > len(plain):
			return plain, errDistance
		default:
			plain = appendMatch(slices.Grow(plain, MaxLength), int(t.Distance), int(t.Value))
		}
	}
	return plain, nil
}

// A Scanner reads a stream in memory block by block. The zero value is ready for Start.
type Scanner struct {
	parser parser
	source bytes.Reader
	stored []byte
}

// Start begins the stream at the start of src. Anything may follow it there.
func (s *Scanner) Start(src []byte) {
	s.source.Reset(src)
	s.parser.variant = standard
	s.parser.in.reset(&s.source)
}

// Next reads a block into b, which is then valid until the next call.
func (s *Scanner) Next(b *Block) error {
	header, err := s.parser.readHeader()
	*b = Block{Final: header.final, Type: header.kind, Padding: header.padding, Tokens: b.Tokens[:0], Codes: s.parser.codes}
	if err != nil {
		return err
	}
	if b.Type == Stored {
		s.stored = slices.Grow(s.stored[:0], header.size)
		b.Bytes = s.stored[:header.size]
		return s.parser.in.readBytes(b.Bytes)
	}
	for ended := false; !ended && err == nil; {
		b.Tokens, ended, err = s.parser.readTokens(slices.Grow(b.Tokens, 1024))
		if len(b.Tokens) > MaxTokens {
			return errTooManyTokens
		}
	}
	return err
}

// Finish returns the bits that fill the last byte after the final block.
func (s *Scanner) Finish() (padding uint8) { return s.parser.in.align() }

// Offset returns how many bytes have been read, wholly or in part.
func (s *Scanner) Offset() int {
	in := &s.parser.in
	return int(s.source.Size()) - s.source.Len() - (in.end - in.next) - max(in.count, 0)/8
}
