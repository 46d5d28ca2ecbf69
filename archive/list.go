package archive

import (
	"context"
	"errors"
	"io"
	"iter"

	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/format"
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
	Encrypted bool
	// Parity is the percentage of recovery data, or 0. That of an encrypted archive
	// is found only if the reader has a Name, as an [os.File] has.
	Parity int
}

// Inspect calls visit for each entry that [List] would yield, and then describes
// the archive. It stops at an error from visit, and returns that.
func Inspect(ctx context.Context, r io.Reader, opts ListOptions, visit func(Entry) error) (Info, error) {
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset}, report)
	if err != nil {
		return Info{}, err
	}
	defer in.close()
	entries, err := filter.New(in, filter.Options{Paths: opts.Paths, Exclude: opts.Exclude, Listing: true}, report)
	if err != nil {
		return Info{}, err
	}
	var current entry.Listed
	err = entries.Scan(ctx, entry.Consumer{
		NoContent: true,
		Accept: func(first *entry.Piece) (bool, error) {
			return first.Path != format.Root && !errors.Is(first.Err, entry.ErrSpecial), nil
		},
		Take: func(p *entry.Piece) error {
			if current.Add(p); p.Last() {
				return visit(Entry(current))
			}
			return nil
		},
	})
	_, err = report.Finish(0, err)
	return Info{Container: in.container, Size: in.raw.Size(), Encrypted: in.keyring != nil, Parity: in.parityPercent(r)}, err
}
