package sevenzipfile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
)

// A frame is a made-up 7z with one block of the real one, whose content is its only file. So the
// library sees only values that have been checked, and each block can be decoded on its own.
type frame struct {
	ctx   context.Context
	parts []*io.SectionReader
	// failure is the first from reading the real archive. Some decoders would pass it off as damage.
	failure atomic.Pointer[error]
}

// newFrame gives the block's coders these properties in place of their own.
func newFrame(ctx context.Context, file io.ReaderAt, b *block, properties [][]byte) *frame {
	inMemory := func(data []byte) *io.SectionReader {
		return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	stored := b.stored()
	header := frameHeader(b, properties)
	return &frame{ctx: ctx, parts: []*io.SectionReader{
		inMemory(newSignature(stored.size, header)),
		io.NewSectionReader(file, stored.offset, stored.size),
		inMemory(header),
	}}
}

func (f *frame) size() (size int64) {
	for _, part := range f.parts {
		size += part.Size()
	}
	return size
}

func (f *frame) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := f.readParts(buf, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		f.failure.CompareAndSwap(nil, &err)
	}
	return n, err
}

func (f *frame) readParts(buf []byte, offset int64) (done int, _ error) {
	if err := f.ctx.Err(); err != nil {
		return 0, err
	}
	for _, part := range f.parts {
		n, err := part.ReadAt(buf[done:], offset)
		done += n
		if done == len(buf) {
			return done, nil
		}
		if !errors.Is(err, io.EOF) || offset+int64(n) < part.Size() {
			return done, err
		}
		offset = max(offset-part.Size(), 0)
	}
	return done, io.EOF
}

func frameHeader(b *block, properties [][]byte) []byte {
	h := []byte{tagHeader, tagMainStreams, tagPackInfo, 0}
	h = appendNumber(h, int64(len(b.packs)))
	h = append(h, tagSize)
	for _, p := range b.packs {
		h = appendNumber(h, p.size)
	}
	h = append(h, tagEnd, tagUnpackInfo, tagFolder, 1, 0)
	h = appendNumber(h, int64(len(b.coders)))
	for i, c := range b.coders {
		h = appendCoder(h, c, properties[i])
	}
	h = appendWiring(h, b)
	h = append(h, tagUnpackSize)
	for _, c := range b.coders {
		h = appendNumber(h, c.size)
	}
	return append(h, tagEnd, tagEnd, tagFiles, 1, tagEnd, tagEnd)
}

func appendCoder(h []byte, c *coder, properties []byte) []byte {
	flags := byte(len(c.id)) | coderHasCounts
	if len(properties) > 0 {
		flags |= coderHasProperties
	}
	h = append(h, flags)
	h = append(h, c.id...)
	h = append(h, byte(len(c.inputs)), 1)
	if len(properties) > 0 {
		h = appendNumber(h, int64(len(properties)))
	}
	return append(h, properties...)
}

// appendWiring is the reverse of parser.wire.
func appendWiring(h []byte, b *block) []byte {
	readers := make([]int64, len(b.packs)) // the number of the input that reads each pack
	var number int64
	for _, c := range b.coders {
		for _, in := range c.inputs {
			if in.coder == nil {
				readers[in.pack] = number
			} else {
				h = appendNumber(h, number)
				h = appendNumber(h, int64(slices.Index(b.coders, in.coder)))
			}
			number++
		}
	}
	if len(readers) == 1 {
		return h
	}
	for _, number := range readers {
		h = appendNumber(h, number)
	}
	return h
}
