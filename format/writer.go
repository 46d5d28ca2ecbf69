package format

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/codec"
	"harc/internal/escape"
	"harc/internal/frame"
)

const (
	// flushSize gathers small sections into few writes.
	flushSize = 128 << 10
	// pageSize is when a page of the index is closed. Smaller pages compress
	// worse, and larger ones slow the search for one path.
	pageSize = 16 << 10
	// maxRecords is the most bytes that a section's records may take. It leaves
	// room for them in a page that already describes other sections.
	maxRecords = maxTable / 2
)

// A Body is the compressed content of one section, with its checksum.
type Body struct {
	block codec.Block
	sum   uint32
}

var noContent = Body{block: codec.Block{Method: codec.Store}}

// NewBody compresses content, using buf as [codec.Encoder.EncodeContext] does.
// This is the slow half of writing a section, and many goroutines can do it at once.
func NewBody(ctx context.Context, e *codec.Encoder, buf, content []byte) (Body, error) {
	block, err := e.EncodeContext(ctx, buf, content)
	return Body{block, frame.Sum(content)}, err
}

// Len returns the compressed size.
func (b Body) Len() int { return len(b.block.Data) }

// A Writer writes an archive front to back. It keeps the compressed index in
// memory, about 15 bytes for each entry.
type Writer struct {
	out     io.Writer
	pending []byte // not yet written to out
	offset  int64  // of the next section
	err     error

	encoder  *codec.Encoder // for tables and pages
	thorough bool           // encoder is of the highest level
	records  []byte         // the current section's records
	ahead    []byte         // the same as a compressed table, for a solid section

	closed       []page
	page         page       // the open page
	descriptions []byte     // of the open page
	described    recordList // the records in descriptions
}

// NewWriter returns a Writer. Nothing it wrote is an archive until Close succeeds.
func NewWriter(w io.Writer) *Writer {
	encoder, err := codec.NewEncoder(codec.LZ, codec.DefaultLevel)
	return &Writer{
		out:     w,
		pending: frame.AppendHeader(nil, Version),
		offset:  int64(frame.HeaderSize),
		err:     err,
		encoder: encoder,
		page:    page{start: int64(frame.HeaderSize)},
	}
}

// Size returns the size of the archive so far.
func (w *Writer) Size() int64 { return w.offset }

// WriteSection writes one or more parts, whose lengths add up to the body's
// content. With more than one, the section is solid. If it refuses the parts,
// the Writer stays usable; after a failed write it does not.
func (w *Writer) WriteSection(parts []Part, body Body) error {
	if w.err != nil {
		return w.err
	}
	if err := checkParts(parts, body); err != nil {
		return err
	}
	if body.block.Size == 0 {
		body = noContent
	}
	if body.block.Method.BestOnly() && !w.thorough {
		// With --best, compress the names at the highest level too.
		w.encoder, w.err = codec.NewEncoder(codec.LZ, codec.MaxLevel)
		w.thorough = true
	}
	s := Section{kind: frame.Entry, Method: body.block.Method, Stored: body.Len(), Parts: parts}
	w.records = w.records[:0]
	if len(parts) > 1 {
		s.kind = frame.Solid
		w.records = appendNumber(w.records, len(parts))
	}
	var list recordList
	w.records = list.append(w.records, parts)
	if len(w.records) > maxRecords || list.pathBytes > maxRecords || list.xattrs > MaxXattrs {
		return fmt.Errorf("one section has more than %d bytes of names and metadata, or %d extended attributes",
			maxRecords, MaxXattrs)
	}
	ahead := w.records
	if s.kind == frame.Solid {
		table := w.compress(w.records)
		w.ahead = append(w.ahead[:0], byte(frame.CodingOf(table)))
		w.ahead = appendNumber(w.ahead, table.Size)
		w.ahead = appendBytes(w.ahead, table.Data)
		ahead = w.ahead
	}
	s.Length = frame.Size + len(ahead) + s.Stored
	w.writeFrame(s.kind, ahead, body)
	w.describe(&s)
	return w.err
}

func checkParts(parts []Part, body Body) error {
	var size int64
	for i := range parts {
		p := &parts[i]
		if err := p.Check(); err != nil {
			return fmt.Errorf("%s: %w", escape.Name(p.Path), err)
		}
		if p.check() != nil || p.Length > MaxContent {
			return fmt.Errorf("%s: the sizes of the part are out of range", escape.Name(p.Path))
		}
		size += p.Length
	}
	switch {
	case len(parts) == 0 || len(parts) > MaxParts:
		return fmt.Errorf("a section takes 1 to %d parts, not %d", MaxParts, len(parts))
	case size != int64(body.block.Size) || size > MaxContent:
		return fmt.Errorf("parts of %d bytes do not fit a body of %d, or exceed %d", size, body.block.Size, MaxContent)
	}
	return checkCopies(parts)
}

// describe adds s to the index.
func (w *Writer) describe(s *Section) {
	grown := w.described
	for i := range s.Parts {
		grown.advance(&s.Parts[i])
	}
	if len(w.descriptions) >= pageSize || grown.overLimits() {
		w.closePage()
	}
	w.descriptions = appendDescription(w.descriptions, &w.described, s)
	w.page.cover(s)
}

func (w *Writer) closePage() {
	w.page.body = w.compress(w.descriptions)
	w.page.sum = frame.Sum(w.descriptions)
	w.closed = append(w.closed, w.page)

	w.page = page{start: w.page.start + w.page.span}
	w.descriptions = w.descriptions[:0]
	w.described = recordList{}
}

// compress compresses a table or a page. A failure ends all writing.
func (w *Writer) compress(table []byte) codec.Block {
	block, err := w.encoder.EncodeContext(context.Background(), nil, table)
	if w.err == nil {
		w.err = err
	}
	return block
}

// writeFrame writes a section whose payload is ahead and then the body.
func (w *Writer) writeFrame(k frame.Kind, ahead []byte, body Body) {
	data := body.block.Data
	h := frame.Head{Kind: k, Coding: frame.CodingOf(body.block), Payload: int64(len(ahead) + len(data))}
	start := len(w.pending)
	w.pending = h.Append(w.pending, w.offset)
	w.pending = append(w.pending, ahead...)
	sum := frame.StoredCheck(w.offset, w.pending[start:], ahead, data)
	if len(data) < flushSize/2 {
		w.pending = append(w.pending, data...)
	} else {
		w.flush()
		w.write(data)
	}
	w.pending = frame.AppendFoot(w.pending, sum, body.sum)
	w.offset += int64(h.Size())
	if len(w.pending) >= flushSize {
		w.flush()
	}
}

func (w *Writer) flush() {
	w.write(w.pending)
	w.pending = w.pending[:0]
}

func (w *Writer) write(data []byte) {
	if w.err == nil && len(data) > 0 {
		_, w.err = w.out.Write(data)
	}
}

var errClosed = errors.New("the archive is already closed")

// Close writes the index and the trailer. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	if len(w.descriptions) > 0 {
		w.closePage()
	}
	indexStart := w.offset
	for _, p := range w.closed {
		w.writeFrame(frame.Index, p.appendPrefix(nil), Body{p.body, p.sum})
	}
	w.pending = frame.AppendTrailer(w.pending, w.offset, indexStart)
	w.offset += int64(frame.TrailerSize)
	w.flush()
	err := w.err
	if err == nil {
		w.err = errClosed
	}
	return err
}
