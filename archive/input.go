package archive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"harc/format"
	"harc/internal/disk"
)

// An input is an archive being read: through its index, or front to back.
type input struct {
	index  *format.Index
	reader *format.Reader
	size   int64 // 0 if unknown
	// held, once set, replaces the reader by the sections kept from it.
	held  []section
	spool disk.Spool
}

// A section is a section and the way to its bytes: they are in Raw, in the
// spool, or else in the archive.
type section struct {
	*format.Section
	spooled  bool
	position int64 // in the spool
}

// randomAccess returns the rest of r if r can read at offsets.
func randomAccess(r io.Reader) (*io.SectionReader, bool) {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil, false
	}
	if stream, ok := r.(disk.Stream); ok {
		if info, err := stream.Stat(); err != nil || !info.Mode().IsRegular() {
			return nil, false
		}
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, false
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err == nil {
		_, err = file.Seek(start, io.SeekStart)
	}
	return io.NewSectionReader(file, start, end-start), err == nil
}

func openInput(r io.Reader) (*input, error) {
	file, ok := randomAccess(r)
	if !ok {
		return &input{reader: format.NewReader(r)}, nil
	}
	index, err := format.OpenIndex(file, file.Size())
	return &input{index: index, size: file.Size()}, err
}

// openTolerantly reads front to back, past any damage.
func openTolerantly(ctx context.Context, r io.Reader) *input {
	in := &input{reader: format.NewSalvageReader(cancellable{ctx, r}, 0)}
	if file, ok := randomAccess(r); ok {
		in.size = file.Size()
	}
	return in
}

// openForSalvage is openTolerantly for an archive that may also have lost its
// front. Finding out takes a pass of its own, so then a stream is copied first.
func openForSalvage(ctx context.Context, r io.Reader) (*input, error) {
	in := new(input)
	file, ok := randomAccess(r)
	if !ok {
		buffered := bufio.NewReader(r)
		start, err := buffered.Peek(len(format.Magic))
		if err != nil && !errors.Is(err, io.EOF) {
			return in, err
		}
		if string(start) == format.Magic {
			return openTolerantly(ctx, buffered), nil
		}
		if file, err = in.spool.AddAll(ctx, buffered); err != nil {
			return in, err
		}
	}
	missing, err := format.MissingFront(ctx, file, file.Size())
	in.reader, in.size = format.NewSalvageReader(cancellable{ctx, file}, missing), file.Size()
	return in, err
}

// A cancellable fails once its context is done. It bounds the time that a
// search through damage, which yields nothing, can go on after that.
type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(buf []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(buf)
}

func (in *input) close() { in.spool.Close() }

// repeatable reports whether sections can be called more than once.
func (in *input) repeatable() bool { return in.index != nil || in.held != nil }

// consumed returns the size of the archive, as far as it is known.
func (in *input) consumed() int64 {
	if in.reader != nil {
		return max(in.size, in.reader.Offset())
	}
	return in.size
}

// sections yields at least the sections that have a wanted path, as [format.Index.Sections] does.
func (in *input) sections(ctx context.Context, wanted func(low, high string) bool) iter.Seq2[section, error] {
	if in.held != nil {
		return replay(ctx, in.held)
	}
	all := func(yield func(*format.Section, error) bool) {
		for {
			if s, err := in.reader.Next(); errors.Is(err, io.EOF) || !yield(s, err) {
				return
			}
		}
	}
	if in.index != nil {
		all = in.index.Sections(wanted)
	}
	return func(yield func(section, error) bool) {
		for s, err := range all {
			if err = cmp.Or(err, ctx.Err()); !yield(section{Section: s}, err) || err != nil {
				return
			}
		}
	}
}

func replay(ctx context.Context, sections []section) iter.Seq2[section, error] {
	return func(yield func(section, error) bool) {
		for _, s := range sections {
			if !yield(s, ctx.Err()) {
				return
			}
		}
	}
}

// keep returns s in a form that stays loadable after the stream has moved on.
func (in *input) keep(s section) (section, error) {
	if s.Raw == nil {
		return s, nil
	}
	position, err := in.spool.Add(s.Raw)
	kept := *s.Section
	kept.Raw = nil
	return section{&kept, true, position}, err
}

// load returns s with its Raw bytes, read into buf if they have to be read.
// It leaves s alone, which several workers may share.
func (in *input) load(buf []byte, s section) (loaded format.Section, err error) {
	switch loaded = *s.Section; {
	case s.Raw != nil:
	case s.spooled:
		loaded.Raw = slices.Grow(buf[:0], s.Length)[:s.Length]
		_, err = in.spool.ReadAt(loaded.Raw, s.position)
	default:
		err = in.index.Load(buf, &loaded)
	}
	return loaded, err
}
