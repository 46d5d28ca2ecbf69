// Package check holds a harc archive to the rules between its entries: no path
// comes twice, none leads through a file or a link, and a hard link names an
// earlier file. What passes is a tree that is safe to build.
package check

import (
	"context"
	"fmt"
	"sync/atomic"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/nameset"
	"harc/format"
	"harc/internal/escape"
)

// New returns an archive in which each entry that breaks a rule is a fault.
func New(unchecked entry.Archive) entry.Archive { return &archive{Archive: unchecked} }

type archive struct {
	entry.Archive
	// isSound says that all entries have passed, and will come from memory from now on.
	isSound atomic.Bool
}

func (a *archive) Scan(ctx context.Context, to entry.Consumer) error {
	isWhole := to.Wanted == nil
	if isWhole && a.isSound.Load() {
		return a.Archive.Scan(ctx, to)
	}
	p := newPass(to)
	err := a.Archive.Scan(ctx, p.consumer())
	if err == nil && isWhole && !p.hasRefused && a.Traits().Remembered {
		a.isSound.Store(true)
	}
	return err
}

// Source is New for entries that are not in an archive yet.
func Source(unchecked entry.Source) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		return unchecked(ctx, newPass(to).consumer())
	}
}

// What a path stands for, beyond the kinds of package nameset.
const (
	kindLink = nameset.Leaf + iota // of either sort
	kindFile
)

func kindOf(e *format.Entry) nameset.Kind {
	switch e.Type {
	case format.Folder:
		return nameset.Folder
	case format.File:
		return kindFile
	}
	return kindLink
}

// A pass is one scan of the archive.
type pass struct {
	to         entry.Consumer
	names      *nameset.Set
	hasRefused bool
}

func newPass(to entry.Consumer) *pass { return &pass{to: to, names: nameset.New(nil)} }

func (p *pass) consumer() entry.Consumer {
	upstream := p.to
	upstream.Accept = p.accept
	return upstream
}

func (p *pass) accept(first *entry.Piece) (bool, error) {
	// The source skips parts of its index that hold nothing wanted. Other entries
	// are then seen only in bits, which would look like faults.
	if !p.wanted(&first.Entry) {
		return false, nil
	}
	if err := p.admit(&first.Entry); err != nil {
		p.hasRefused = true
		return false, p.to.Refuse(&first.Entry, &format.Error{Offset: first.SectionOffset, Path: first.Path, Err: err})
	}
	return p.to.Accept(first)
}

func (p *pass) wanted(e *format.Entry) bool { return p.to.Wanted == nil || p.to.Wanted.In(e) }

func (p *pass) admit(e *format.Entry) error {
	if e.Type == format.Hardlink {
		if err := p.checkTarget(e.Target); err != nil {
			return err
		}
	}
	if err := p.names.Add(e.Path, kindOf(e)); err != nil {
		return fmt.Errorf("%w: %w", format.ErrUnsafePath, err)
	}
	return nil
}

func (p *pass) checkTarget(target string) error {
	kind := p.names.Kind(target)
	switch {
	case kind == kindFile:
		return nil
	case kind == nameset.Absent && !p.wanted(&format.Entry{Path: target}):
		return nil // A pass that needs its content will want the file too, and find out.
	case kind == nameset.Absent && p.to.Faults != nil:
		return fmt.Errorf("%w: it is a hard link to %s, which is lost", format.ErrDamaged, escape.Name(target))
	}
	return fmt.Errorf("%w: it is a hard link to something other than an earlier file (%s)",
		format.ErrUnsafePath, escape.Name(target))
}
