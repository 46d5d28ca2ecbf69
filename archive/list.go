package archive

import (
	"context"
	"errors"
	"io"
	"iter"

	"harc/codec"
	"harc/format"
)

// ListOptions adjust [List].
type ListOptions struct{ Selection }

// List yields the selected entries of an archive in their order, without the
// packed folder itself. It ends after an error. It decodes no content, so it
// does not prove the archive intact; [Test] does.
func List(ctx context.Context, r io.Reader, opts ListOptions) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if err := list(ctx, r, opts.Selection, yield); err != nil && !errors.Is(err, errStopped) {
			yield(Entry{}, err)
		}
	}
}

var errStopped = errors.New("the caller left the loop")

func list(ctx context.Context, r io.Reader, sel Selection, yield func(Entry, error) bool) error {
	in, err := openInput(r)
	if err != nil {
		return err
	}
	s, err := newScanner(in, sel)
	if err != nil {
		return err
	}
	if err := s.resolve(ctx, false); err != nil {
		return err
	}
	var tally entryTally
	err = s.parts(ctx, func(p placedPart) error {
		tally.add(p)
		if p.Rest == 0 && p.Path != format.Root && s.selected(&p.Entry) && !yield(tally.entry, nil) {
			return errStopped
		}
		return nil
	}, nil)
	if err != nil {
		return err
	}
	return s.unmatched()
}

// An entryTally sums the parts of the current entry.
type entryTally struct {
	entry   Entry
	section *format.Section
	content int64 // the size of the section's
}

func (t *entryTally) add(p placedPart) {
	if p.starts {
		t.entry = Entry{Entry: p.Entry, Method: codec.Store}
	}
	if t.entry.Size = p.Size(); p.Length == 0 {
		return
	}
	s := p.section.Section
	if t.section != s {
		t.section, t.content = s, int64(contentSize(s))
	}
	// As a difference of two roundings, so that the shares add up to the whole.
	share := func(end int64) int64 { return end * int64(s.Stored) / t.content }
	t.entry.Stored += share(int64(p.at)+p.Length) - share(int64(p.at))
	if s.Method != codec.Store {
		t.entry.Method = s.Method
	}
}
