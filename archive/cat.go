package archive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/format"
	"harc/internal/escape"
)

// CatOptions adjust [Cat].
type CatOptions struct {
	Selection
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	// OnWarning, if not nil, is as in [Callbacks]. Otherwise the first warning is returned as the error.
	OnWarning func(error)
	Keys      Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string
}

// Cat writes the contents of the selected files to w, path by path. From a
// stream, they come in the archive's order instead. Each section is checked
// before any of it is written.
//
// Folders and symlinks have no content, and it is an error if a path selects nothing else.
func Cat(ctx context.Context, w io.Writer, r io.Reader, opts CatOptions) error {
	var lost error
	report := newReport(Callbacks{OnWarning: func(err error) {
		// A file that is missing from the output is a failure, whoever listens.
		if entry.WhyLeftOut(err) != nil || opts.OnWarning == nil && !errors.Is(err, ErrApproximated) {
			lost = cmp.Or(lost, err)
		} else if opts.OnWarning != nil {
			opts.OnWarning(err)
		}
	}})
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset}, report)
	if err != nil {
		return err
	}
	defer in.close()
	entries, err := filter.New(in, filter.Options{Paths: opts.Paths, Exclude: opts.Exclude, Shelf: in.shelf}, report)
	if err != nil {
		return err
	}
	source := entries.Scan
	switch stream := entries.Rescan() == entry.Never; {
	case stream && in.Traits().Foreign:
		entries.Hold(ctx, true) // what is printed cannot be replaced by a later entry
	case !stream && len(opts.Paths) > 1:
		source = entries.ByPath(noContent)
	}
	if err := entries.Survey(ctx, nil); err != nil {
		return err
	}
	_, err = report.Finish(0, cmp.Or(cat(ctx, w, source, &opts, report), lost))
	return err
}

func cat(ctx context.Context, w io.Writer, source entry.Source, opts *CatOptions, report *entry.Report) error {
	out := bufio.NewWriterSize(w, 64<<10)
	var first *format.Entry
	anyFile := false
	err := entry.Deliver(ctx, source, entry.Sink[struct{}]{
		NoLinks: true,
		Accept: func(p *entry.Piece, _ func() error) (struct{}, bool, error) {
			if anyFile = anyFile || p.Type == format.File; first == nil {
				first = new(p.Entry)
			}
			return struct{}{}, p.Type == format.File, nil
		},
		Commit: func(d *entry.Delivery[struct{}]) error {
			zeros := make([]byte, min(d.Hole, 256<<10))
			for left := d.Hole; left > 0 && ctx.Err() == nil; left -= int64(len(zeros)) {
				if _, err := out.Write(zeros[:min(left, int64(len(zeros)))]); err != nil {
					return err
				}
			}
			_, err := out.Write(d.Data)
			return cmp.Or(err, ctx.Err())
		},
	}, opts.Jobs, report)
	if err = cmp.Or(err, out.Flush()); err != nil || anyFile || first == nil || len(opts.Paths) == 0 || report.Warnings() > 0 {
		return err
	}
	return noContent(first)
}

// noContent is the error for a path that selects e and no file.
func noContent(e *format.Entry) error {
	if e.Type == format.Symlink {
		return &entry.FileError{Path: e.Path, Err: fmt.Errorf("is a symlink to %s, not a file", escape.Name(e.Target))}
	}
	return &entry.FileError{Path: e.Path, Err: errors.New("is a folder without files")}
}
