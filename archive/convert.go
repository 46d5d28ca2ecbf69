package archive

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"harc/codec"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A Container is an archive format that [Convert] knows.
type Container string

// The containers.
const (
	Harc  Container = "harc"
	Tar   Container = "tar"
	TarGz Container = "tar.gz"
	Zip   Container = "zip"
)

// ConvertOptions adjust [Convert]. The zero value writes harc from whatever the input is.
type ConvertOptions struct {
	// Compression is for harc output. Its Level, and the method Store, also apply to tar.gz and zip.
	Compression
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	// From is the input's container, or empty to tell it by content.
	From Container
	// To is the output's container, or empty for [Harc].
	To Container
	// ZipCharset names the encoding, such as "shift_jis", of the names in a zip
	// that are not marked as UTF-8. If it is empty, names that are valid UTF-8 or
	// come from Unix stay as they are, and others are read as code page 437.
	ZipCharset string
	// Force lets [ConvertFile] replace an existing file.
	Force bool

	system disk.System
}

// Convert reads an archive from r and writes its entries to w in another
// container, without unpacking them. It refuses the paths that [Unpack] refuses.
//
// It warns with [ErrLeftOut] of entries that the output cannot hold, and with
// [ErrApproximated] of properties. A zip from a stream is first copied to a
// temporary file, since its directory comes last.
func Convert(ctx context.Context, w io.Writer, r io.Reader, opts ConvertOptions) (Summary, error) {
	return convert(ctx, r, &opts, func(fill disk.Fill) error { return fill(w, nil) })
}

// ConvertFile is [Convert] to the file at path, which it writes as [PackFile] does.
func ConvertFile(ctx context.Context, path string, r io.Reader, opts ConvertOptions) (Summary, error) {
	return convert(ctx, r, &opts, func(fill disk.Fill) error {
		return disk.Output{System: orOS(opts.system), Path: path, Replace: opts.Force, Blame: onFile}.Write(ctx, fill)
	})
}

// A sink writes a container. After begin, it gets a file's size in bytes through Write and skip.
type sink interface {
	io.Writer
	begin(e *format.Entry, size int64) error
	// skip passes a hole.
	skip(ctx context.Context, size int64) error
}

type link struct {
	kind   format.Type
	target string
}

// A converter feeds a sink from some container.
type converter struct {
	opts   *ConvertOptions
	report *reporter
	sink   sink

	// For entries from tar and zip.
	rules   treeRules
	links   map[string]link // by path
	dropped map[string]bool
	buf     []byte
}

func convert(ctx context.Context, r io.Reader, opts *ConvertOptions, write func(disk.Fill) error) (Summary, error) {
	for _, c := range []Container{opts.From, opts.To} {
		if !slices.Contains([]Container{"", Harc, Tar, TarGz, Zip}, c) {
			return Summary{}, badOptions(fmt.Sprintf("unknown format %q: choose from harc, tar, tar.gz, zip", c))
		}
	}
	charset, err := zipCharset(opts.ZipCharset)
	if err != nil {
		return Summary{}, err
	}
	p, err := newPacker(opts.Compression, opts.Jobs, new(reporter))
	if err != nil {
		return Summary{}, err
	}
	from, r, err := sniff(r, opts.From)
	if err != nil {
		return Summary{}, err
	}

	c := &converter{opts: opts, report: &reporter{Callbacks: opts.Callbacks}, rules: newTreeRules(), links: map[string]link{}, dropped: map[string]bool{}}
	feed := func(ctx context.Context, s sink) error {
		switch c.sink = s; from {
		case Harc:
			return c.readHarc(ctx, r)
		case Zip:
			return c.readZip(ctx, r, charset)
		}
		return c.readTar(ctx, r, from == TarGz)
	}
	out := new(meter)
	err = write(func(w io.Writer, _ disk.OwnFiles) error {
		switch out.w = w; opts.To {
		case Tar, TarGz:
			return writeTar(ctx, out, opts, c.report, feed)
		case Zip:
			return writeZip(ctx, out, opts, c.report, feed)
		}
		p.findHoles = true
		return p.run(ctx, out, func(ctx context.Context) error { return feed(ctx, &harcSink{packer: p}) })
	})
	return c.report.finish(out.written, err)
}

// deflateLevel is the level for tar.gz and zip.
func (opts *ConvertOptions) deflateLevel() int {
	if opts.Method == codec.Store {
		return flate.NoCompression
	}
	return cmp.Or(opts.Level, flate.DefaultCompression)
}

// A meter counts the bytes written.
type meter struct {
	w       io.Writer
	written int64
}

func (m *meter) Write(data []byte) (int, error) {
	n, err := m.w.Write(data)
	m.written += int64(n)
	return n, err
}

// sniff tells the container by its first bytes, and returns a reader that still has them.
func sniff(r io.Reader, known Container) (Container, io.Reader, error) {
	var start []byte
	var err error
	if file, ok := randomAccess(r); ok {
		r = file
		start, err = io.ReadAll(io.NewSectionReader(file, 0, 512))
	} else {
		buffered := bufio.NewReader(r)
		r = buffered
		start, err = buffered.Peek(512)
	}
	starts := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return "", nil, err
	case known != "":
		return known, r, nil
	case starts(format.Magic):
		return Harc, r, nil
	case looksLikeTar(start):
		return Tar, r, nil
	case starts("\x1f\x8b"):
		return TarGz, r, nil
	case starts("PK"):
		return Zip, r, nil
	}
	// The reader knows other formats by name, and a harc archive with a damaged header.
	_, err = format.NewReader(bytes.NewReader(start)).Next()
	if errors.Is(err, format.ErrNotArchive) {
		err = fmt.Errorf("%w; convert reads harc, tar, tar.gz and zip", err)
	}
	return "", nil, err
}

// foreignFault words an error from a tar, gzip or zip reader as this package's own.
func foreignFault(container Container, path string, err error) error {
	switch _, corrupt := errors.AsType[flate.CorruptInputError](err); {
	case err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		err = fmt.Errorf("the %s input is %w", container, format.ErrTruncated)
	case corrupt || errors.Is(err, tar.ErrHeader) || errors.Is(err, gzip.ErrHeader) || errors.Is(err, gzip.ErrChecksum) ||
		errors.Is(err, zip.ErrFormat) || errors.Is(err, zip.ErrChecksum):
		err = fmt.Errorf("%w, or not a %s: %w", format.ErrDamaged, container, err)
	default:
		err = fmt.Errorf("cannot read the %s input: %w", container, err)
	}
	if path == "" {
		return err
	}
	return &FileError{path, err}
}

func (c *converter) readHarc(ctx context.Context, r io.Reader) error {
	in, err := openInput(r)
	if err != nil {
		return err
	}
	defer in.close()
	s := &scanner{in: in}
	total, err := s.survey(ctx, nil)
	if err != nil {
		return err
	}
	var announced int64
	return s.deliver(ctx, c.opts.Jobs, total, c.report, receiver{
		copyLinks: c.opts.To == Zip,
		commit: func(p *piece) error {
			if p.starts {
				if announced = p.Size(); p.copyOf != "" {
					c.report.warn(&FileError{p.Path, &phrased{"zip has no hard links, so it is a copy of " + escape.Name(p.copyOf), ErrApproximated}})
				}
				if err := c.sink.begin(&p.Entry, announced); err != nil {
					return err
				}
			}
			if err := c.sink.skip(ctx, p.Hole); err != nil {
				return err
			}
			if _, err := c.sink.Write(p.content); err != nil || p.Rest > 0 {
				return err
			}
			if missing := announced - p.Size(); missing > 0 {
				c.report.warn(&FileError{p.Path, fmt.Errorf("%w when it was packed, and is filled up with %d zeros", ErrChanged, missing)})
			}
			c.report.entry(&p.Entry, announced)
			return c.sink.skip(ctx, announced-p.Size())
		},
	})
}

// A notices list words what a sink approximates: once for each cause, naming the first entry.
type notices struct {
	report *reporter
	given  map[string]bool
}

func (n *notices) once(path, cause string) {
	if !n.given[cause] {
		n.given[cause] = true
		n.each(path, cause+", here and in later entries")
	}
}

func (n *notices) each(path, cause string) {
	n.report.warn(&FileError{path, &phrased{cause, ErrApproximated}})
}

// A flatSink is the content half of a sink whose container has no holes.
type flatSink struct {
	io.Writer // the current entry
	notices
	path string
}

func (s *flatSink) skip(ctx context.Context, size int64) error {
	if size > 0 {
		s.once(s.path, "holes are written out as zeros")
	}
	return writeZeros(ctx, s, size)
}

// flushed closes a container's writers, innermost first, unless filling it failed with err.
func flushed(err error, closers ...func() error) error {
	for _, finish := range closers {
		if err == nil {
			err = finish()
		}
	}
	return err
}
