package archive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
	"harc/archive/internal/stages/pick"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/memory"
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
	// OnlySingleFile refuses an archive with [ErrOptions], and so takes only a single compressed file.
	OnlySingleFile bool
}

// Cat writes the contents of the selected files to w, path by path. From a
// stream, they come in the archive's order instead. Each section is checked
// before any of it is written.
//
// Folders and symlinks have no content, and it is an error if a path selects nothing else.
func Cat(ctx context.Context, w io.Writer, r io.Reader, opts CatOptions) (err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	var unheard error // the first warning, if nobody listens
	if opts.OnWarning == nil {
		opts.OnWarning = func(warning error) {
			if unheard == nil && !errors.Is(warning, ErrApproximated) {
				unheard = warning
			}
		}
	}
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	how := reading{Selection: opts.Selection, keys: opts.Keys, zipCharset: opts.ZipCharset, jobs: opts.Jobs}
	how.preferSingleFile = true
	in, err := openInput(ctx, r, how, report)
	if err != nil {
		return err
	}
	defer in.close()
	if opts.OnlySingleFile && !in.format.Has(formats.SingleFile) {
		return problem.BadOptions("the input is a " + in.format.Name + " archive, so a path in it is needed")
	}
	entries, err := in.pick(ctx, pick.Needs{Survey: pick.IfPossible, Final: true})
	if err != nil {
		return err
	}
	source := entries.Scan
	if opts.pathCount() > 1 && in.entries.Traits().Rescan != entry.Never {
		source = pathByPath(entries)
	}

	p := &printer{ctx: ctx, out: bufio.NewWriterSize(w, 64<<10)}
	err = p.print(source, in.delivery(opts.Jobs))
	unexplained := err == nil && report.Warnings() == 0
	if unexplained && opts.pathCount() > 0 && p.first != nil && !p.anyFile {
		err = noContent(p.first)
	}
	_, err = report.Finish(0, cmp.Or(err, unheard))
	return err
}

// pathByPath is the source of the entries in the order of the paths that select them.
func pathByPath(entries *pick.Picker) entry.Source {
	isFile := func(pieces []entry.Piece) bool { return pieces[0].Type == format.File }
	return func(ctx context.Context, to entry.Consumer) error {
		lists, err := entries.ByPath(ctx, to)
		if err != nil {
			return err
		}
		for _, list := range lists {
			if len(list) > 0 && !slices.ContainsFunc(list, isFile) {
				return noContent(&list[0][0].Entry)
			}
			if err := list.Scan(ctx, to); err != nil {
				return err
			}
		}
		return nil
	}
}

// A printer is the sink of Cat.
type printer struct {
	ctx     context.Context
	out     *bufio.Writer
	first   *format.Entry // of any type
	anyFile bool
}

func (p *printer) print(source entry.Source, how deliver.Options) error {
	err := deliver.Run(p.ctx, source, deliver.Sink[struct{}]{Accept: p.accept, Commit: p.commit, NoLinks: true}, how)
	flushErr := p.out.Flush() // What came before an error is printed too.
	return cmp.Or(err, flushErr)
}

func (p *printer) accept(first *entry.Piece) (_ struct{}, isFile bool, _ error) {
	if p.first == nil {
		p.first = new(first.Entry)
	}
	isFile = first.Type == format.File
	p.anyFile = p.anyFile || isFile
	return struct{}{}, isFile, nil
}

func (p *printer) commit(d *deliver.Delivery[struct{}]) error {
	zeros := make([]byte, min(d.Hole, 256<<10))
	for left := d.Hole; left > 0; left -= int64(len(zeros)) {
		if err := p.ctx.Err(); err != nil {
			return err
		}
		if _, err := p.out.Write(zeros[:min(left, int64(len(zeros)))]); err != nil {
			return err
		}
	}
	_, err := p.out.Write(d.Data)
	return err
}

// noContent is the error for a path that selects e and no file.
func noContent(e *format.Entry) error {
	if e.Type == format.Symlink {
		return &problem.FileError{Path: e.Path, Err: fmt.Errorf("is a symlink to %s, not a file", escape.Name(e.Target))}
	}
	return &problem.FileError{Path: e.Path, Err: errors.New("is a folder without files")}
}
