package archive

import (
	"context"
	"errors"
	"io"
	"iter"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
	"harc/archive/internal/stages/pick"
	"harc/format"
	"harc/internal/memory"
)

// ListOptions adjust [List] and [Inspect].
type ListOptions struct {
	Selection
	// OnWarning is as in [Callbacks].
	OnWarning func(error)
	Keys      Keys
	// ZipCharset is as in [ConvertOptions].
	ZipCharset string
}

// List yields the selected entries of an archive in their order, without the
// packed folder itself. It ends after an error. It decodes no content, so it
// does not prove the archive intact; [Test] does.
func List(ctx context.Context, r io.Reader, opts ListOptions) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		_, err := Inspect(ctx, r, opts, func(e Entry) error {
			if !yield(e, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(Entry{}, err)
		}
	}
}

var errStopped = errors.New("the caller left the loop")

// Info describes an archive as a whole.
type Info struct {
	Container Container
	Size      int64
	// Encrypted says that it is an age file. For the passwords of other formats, see [Entry.Encrypted].
	Encrypted bool
	// Parity is the percentage of recovery data, or 0. That of an encrypted archive
	// is found only if the reader has a Name, as an [os.File] has.
	Parity int
	// SingleFile is as in [ContainerInfo].
	SingleFile bool
}

// Inspect calls visit for each entry that [List] would yield, and then describes
// the archive. It stops at an error from visit, and returns that.
func Inspect(ctx context.Context, r io.Reader, opts ListOptions, visit func(Entry) error) (_ Info, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	how := reading{Selection: opts.Selection, keys: opts.Keys, zipCharset: opts.ZipCharset, listing: true}
	in, err := openInput(ctx, r, how, report)
	if err != nil {
		return Info{}, err
	}
	defer in.close()
	_, err = report.Finish(0, in.list(ctx, visit))
	return Info{
		Container:  Container(in.format.Name),
		Size:       in.size(),
		Encrypted:  in.keyring != nil,
		Parity:     in.parityPercent(),
		SingleFile: in.format.Has(formats.SingleFile),
	}, err
}

func (in *input) list(ctx context.Context, visit func(Entry) error) error {
	entries, err := in.pick(ctx, pick.Needs{Listing: true, Final: true})
	if err != nil {
		return err
	}
	var current entry.Listed
	return entries.Scan(ctx, entry.Consumer{
		NoContent: true,
		Accept: func(first *entry.Piece) (bool, error) {
			return first.Path != format.Root && !errors.Is(first.Err, problem.ErrSpecial), nil
		},
		Take: func(p *entry.Piece) error {
			current.Add(p)
			if !p.Last() {
				return nil
			}
			return visit(Entry(current))
		},
	})
}
