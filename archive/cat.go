package archive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"harc/format"
	"harc/internal/escape"
)

// CatOptions adjust [Cat].
type CatOptions struct {
	Selection
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
}

// Cat writes the contents of the selected files to w, path by path. From a
// stream, they come in the archive's order instead. Each section is checked
// before any of it is written.
//
// Folders and symlinks have no content, and it is an error if a path selects nothing else.
func Cat(ctx context.Context, w io.Writer, r io.Reader, opts CatOptions) error {
	in, err := openInput(r)
	if err != nil {
		return err
	}
	defer in.close()
	turns := []Selection{opts.Selection}
	if in.repeatable() && len(opts.Paths) > 1 {
		turns = turns[:0]
		for _, path := range opts.Paths {
			turns = append(turns, Selection{[]string{path}, opts.Exclude})
		}
	}
	// All paths are looked up before any output.
	scanners := make([]*scanner, len(turns))
	for i, turn := range turns {
		if scanners[i], err = newScanner(in, turn); err != nil {
			return err
		}
		if _, err := scanners[i].survey(ctx, nil); err != nil {
			return err
		}
	}
	out := bufio.NewWriterSize(w, 64<<10)
	for _, s := range scanners {
		if err = cat(ctx, out, s, opts.Jobs); err != nil {
			break
		}
	}
	return cmp.Or(err, out.Flush())
}

func cat(ctx context.Context, w io.Writer, s *scanner, workers int) error {
	var lost error
	var first *format.Part
	anyFile := false
	report := &reporter{Callbacks: Callbacks{OnWarning: func(err error) { lost = cmp.Or(lost, err) }}}
	err := s.deliver(ctx, workers, 0, report, receiver{
		copyLinks: true,
		accept: func(p *piece) (bool, error) {
			first, anyFile = cmp.Or(first, p.Part), anyFile || p.Type == format.File
			return p.Type == format.File, nil
		},
		commit: func(p *piece) error { return writePiece(ctx, w, p) },
	})
	switch err = cmp.Or(err, lost); {
	case err != nil || anyFile || first == nil || s.paths == nil:
		return err
	case first.Type == format.Symlink:
		return &FileError{first.Path, fmt.Errorf("is a symlink to %s, not a file", escape.Name(first.Target))}
	}
	return &FileError{first.Path, errors.New("is a folder without files")}
}

// writePiece writes a piece's hole as zeros, and then its content.
func writePiece(ctx context.Context, w io.Writer, p *piece) error {
	if err := writeZeros(ctx, w, p.Hole); err != nil {
		return err
	}
	_, err := w.Write(p.content)
	return err
}

func writeZeros(ctx context.Context, w io.Writer, count int64) error {
	for zeros := make([]byte, min(count, 256<<10)); count > 0 && ctx.Err() == nil; count -= int64(len(zeros)) {
		if _, err := w.Write(zeros[:min(count, int64(len(zeros)))]); err != nil {
			return err
		}
	}
	return ctx.Err()
}
