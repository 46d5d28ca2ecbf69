package sevenzipfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
)

// A scanner is one pass over a 7z.
type scanner struct {
	schedule
	to entry.Consumer
	// listingBudget is how many more bytes a listing may decode for the targets of symlinks.
	listingBudget int64
}

const (
	// listingBudget is about half a second of LZMA.
	listingBudget = 16 << 20

	// unknownTarget stands for the target of a symlink that was not worth decoding.
	unknownTarget = "?"
)

var errUnplanned = errors.New("internal error: an entry was accepted that was not selected")

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	s := &scanner{schedule: schedule{Archive: a, ctx: ctx}, to: to, listingBudget: listingBudget}
	defer s.stop()
	planned := make([]bool, len(a.items))
	for i := range a.items {
		planned[i] = s.mayDecode(&a.items[i])
		if planned[i] {
			s.plan(&a.items[i])
		}
	}
	for i := range a.items {
		if err := s.offer(&a.items[i], planned[i]); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// mayWant reports whether the consumer may want an item whose content harc can decode.
func (s *scanner) mayWant(it *item) bool {
	return it.size > 0 && it.block.readable() == nil && s.to.MayAccept(new(it.entry()))
}

// mayDecode reports whether this scan is to read an item's content, if the consumer accepts it.
// The target of a symlink is content too, so a survey does without it, and a listing has a budget.
func (s *scanner) mayDecode(it *item) bool {
	switch {
	case !s.mayWant(it):
		return false
	case s.to.Defers:
		return it.kind() == format.Symlink
	case !s.to.NoContent:
		return true
	case !s.opts.Listing || it.kind() != format.Symlink:
		return false
	case it.block.encrypted() && !s.unlocked:
		return false
	}
	cost := it.end() - s.plannedOf(it.block)
	if cost > s.listingBudget {
		s.to.Report.RemarkOnce(it.name, "the target of a symlink deep inside a 7z is shown as "+unknownTarget)
		return false
	}
	s.listingBudget -= cost
	return true
}

func (s *scanner) offer(it *item, planned bool) error {
	if it.isAnti {
		s.to.Report.RemarkOnce(it.name, "the 7z marks it as deleted, which is ignored")
		return nil
	}
	p := it.piece()
	if err := it.special(); err != nil {
		it.leaveOut(&p, err)
	}
	if !s.opts.Listing && s.mayWant(it) {
		if err := s.prepare(it, &p); err != nil {
			return s.to.Faults.Note(fault(it.name, err))
		}
	}
	if p.Type == format.Symlink {
		var err error
		if p.Target, err = s.target(it, planned); err != nil {
			return s.to.Faults.Note(it.fault(err))
		}
	}
	if ok, err := s.to.Accept(&p); err != nil || !ok {
		return err
	}
	switch {
	case it.size == 0, p.Err != nil, s.to.NoContent:
		return s.to.Take(&p)
	case s.to.Defers && p.Type == format.File:
		p.Deferred = true
		p.Solid = it.end() > it.size
		return s.to.Take(&p)
	case !planned:
		return errUnplanned
	case p.Type == format.Symlink:
		return s.to.Take(&p)
	}
	lost, err := driver.Pour(&s.arena, p.Unstarted(), s.open(it), it.fault, s.to.Take)
	if err != nil {
		return err
	}
	return s.to.Faults.Note(lost)
}

// prepare finds what stands in the way of an item's content. It does so in a survey
// too, so that a limit or a wrong password is known before anything is written.
func (s *scanner) prepare(it *item, p *entry.Piece) error {
	if _, _, err := it.block.fit(); err != nil {
		return err
	}
	if !p.Encrypted {
		return nil
	}
	err := s.unlock(s.ctx, it)
	if errors.Is(err, problem.ErrNoKey) {
		it.leaveOut(p, err)
		return nil
	}
	return err
}

// target reads that of a symlink. Of one that is too long, it reads just enough to show that.
func (s *scanner) target(it *item, planned bool) (string, error) {
	if !planned {
		return unknownTarget, nil
	}
	target, err := io.ReadAll(io.LimitReader(s.open(it), format.MaxPath+1))
	if s.opts.Listing && isDamage(err) { // A listing does not look for damage in content.
		return unknownTarget, nil
	}
	return string(target), err
}

// fault words a failure to read the item's content. Each block may have a password of its own.
func (it *item) fault(err error) error {
	if it.block.encrypted() && isDamage(err) {
		err = fmt.Errorf("%w, which may also mean a wrong password", err)
	}
	return fault(it.name, err)
}
