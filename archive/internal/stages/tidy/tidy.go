// Package tidy applies the rules of tar, which also suit zip, 7z and RAR. It turns
// the entries of such an archive into ones that keep harc's rules:
//
//   - Paths lose their leading, doubled and trailing slashes, and their "./".
//   - A hard link may name any earlier entry, even another link. It comes out as
//     a link to a file, as a symlink, or with the reason why it has no content.
//   - Of two entries with one path the last counts, so the first is withdrawn.
//   - What would still not form a safe tree is a fault.
package tidy

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/escape"
)

// New returns the tidy form of an archive. If its entries will only be listed,
// those that would not form a safe tree are let through too.
func New(untidy entry.Archive, listing bool) entry.Archive { return &archive{untidy, listing} }

type archive struct {
	entry.Archive
	listing bool
}

func (a *archive) Traits() entry.Traits {
	traits := a.Archive.Traits()
	traits.Withdraws = true
	return traits
}

func (a *archive) Scan(ctx context.Context, to entry.Consumer) error {
	p := &pass{to: to, listing: a.listing, names: nameset.New(nil), links: newLinkSet()}
	upstream := to
	upstream.Accept = p.accept
	upstream.Take = p.take
	upstream.Wanted = nil // It speaks of tidy paths, and any entry may replace a wanted one.
	upstream.Selects = func(e *format.Entry) bool {
		return to.MayAccept(&format.Entry{Type: e.Type, Path: cleanPath(e.Path)})
	}
	return a.Archive.Scan(ctx, upstream)
}

// What a path stands for, beyond the kinds of package nameset.
const (
	kindLink = nameset.Leaf + iota // of either sort
	kindFile
	kindUnreadable // a file that has no content to give
)

func kindOf(p *entry.Piece) nameset.Kind {
	switch {
	case p.Type == format.Folder:
		return nameset.Folder
	case p.Type != format.File:
		return kindLink
	case p.Err != nil:
		return kindUnreadable
	}
	return kindFile
}

// A pass is one scan of the archive.
type pass struct {
	to      entry.Consumer
	listing bool
	names   *nameset.Set
	links   linkSet

	// The entry whose pieces are arriving.
	current   format.Entry // in its tidy form
	noContent error        // why it has none, if that is known from the start
}

func (p *pass) accept(first *entry.Piece) (bool, error) {
	if strings.HasPrefix(first.Path, "/") {
		p.to.Report.RemarkOnce(first.Path, "the leading / is dropped")
	}
	first.Path = cleanPath(first.Path)
	if first.Type == format.Hardlink {
		p.links.resolve(&first.Entry)
	}
	if first.Type == format.Hardlink && first.Target == first.Path {
		return false, nil // tar writes this for a file that it was given twice.
	}
	p.links.add(&first.Entry)

	replaced, err := p.admit(first)
	if err != nil && !p.listing {
		return false, p.to.Refuse(&first.Entry, &problem.FileError{Path: first.Path, Err: err})
	}
	if replaced != nil {
		if err := p.to.Withdraw(*replaced); err != nil {
			return false, err
		}
	}
	p.current = first.Entry
	p.noContent = first.Err
	return p.to.Accept(first)
}

func (p *pass) take(piece *entry.Piece) error {
	piece.Entry = p.current
	if p.noContent != nil {
		piece.Err = p.noContent
	}
	return p.to.Take(piece)
}

// admit gives an entry its place in the tree, and returns the one that had it, if any.
func (p *pass) admit(first *entry.Piece) (replaced *entry.Withdrawal, err error) {
	// In a listing even an unsafe path takes its place, so that it is shown only once.
	if !p.listing {
		if err := first.Check(); err != nil {
			return nil, err
		}
	}
	if first.Type == format.Hardlink {
		if err := p.checkTarget(first); err != nil {
			return nil, err
		}
	}
	err = p.names.Add(first.Path, kindOf(first))
	if errors.Is(err, nameset.ErrDuplicate) {
		replaced, err = p.replace(first)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", format.ErrUnsafePath, err)
	}
	return replaced, nil
}

func (p *pass) replace(first *entry.Piece) (*entry.Withdrawal, error) {
	if first.Type != format.Folder && p.names.Filled(first.Path) {
		return nil, errors.New("it would replace a folder that holds other entries")
	}
	old := &entry.Withdrawal{Path: first.Path, IsFolder: p.names.Kind(first.Path) == nameset.Folder}
	p.names.Remove(first.Path)
	return old, p.names.Add(first.Path, kindOf(first))
}

// checkTarget refuses a hard link to a folder, and marks one that has no content to share.
func (p *pass) checkTarget(link *entry.Piece) error {
	target := escape.Name(link.Target)
	switch p.names.Kind(link.Target) {
	case kindFile:
	case kindUnreadable:
		link.Err = problem.LeftOut(link.Path, problem.ErrLostTarget)
	case nameset.Absent:
		cause := fmt.Errorf("it is a hard link to %s, which is not in the archive before it", target)
		link.Err = problem.LeftOut(link.Path, cause)
	default:
		return fmt.Errorf("%w: it is a hard link to something other than an earlier file (%s)", format.ErrUnsafePath, target)
	}
	return nil
}

// cleanPath keeps "..", so that the path is refused and not quietly changed.
func cleanPath(path string) string {
	path = strings.TrimPrefix(path, "./")
	path = strings.TrimSuffix(path, "/")
	if format.ValidPath(path) {
		return path
	}
	saysNothing := func(name string) bool { return name == "" || name == "." }
	names := slices.DeleteFunc(strings.Split(path, "/"), saysNothing)
	if len(names) == 0 {
		return format.Root
	}
	return strings.Join(names, "/")
}
