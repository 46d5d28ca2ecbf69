package rarfile

import (
	"context"
	"errors"
	"io"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
)

// A scanner is one pass over the archive.
type scanner struct {
	*Archive
	ctx context.Context
	to  entry.Consumer
	// Sizes that no header states are found by decoding, ahead of the content.
	content, sizes cursor
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	start := cursor{Archive: a, ctx: ctx}
	s := &scanner{Archive: a, ctx: ctx, to: to, content: start, sizes: start}
	defer s.content.close()
	defer s.sizes.close()
	for _, f := range a.files {
		if err := s.offer(f); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for _, fault := range a.faults {
		if err := to.Faults.Note(fault); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) offer(f *file) error {
	p := s.describe(f, s.to.Report)
	source := f.source()
	if hasContent(&p) {
		if err := s.complete(&p, source); err != nil {
			return s.to.Faults.Note(source.explain(p.Path, err))
		}
	}
	if ok, err := s.to.Accept(&p); err != nil || !ok {
		return err
	}
	// A survey asks for the password too, so that a wrong one is known before anything is written.
	if hasContent(&p) && !s.listing {
		if err := s.unlockFor(&p, source); err != nil {
			return explain(p.Path, err)
		}
	}
	switch {
	case !hasContent(&p), s.to.NoContent:
		return s.to.Take(&p)
	case source.size == 0, source.standsAlone() && source.size <= maxWhole:
		lasting := context.WithoutCancel(s.ctx) // A consumer may load it after the scan has ended.
		p.Span = load.Span{Content: &member{directory: s.directory, ctx: lasting, file: source, path: p.Path}}
		return s.to.Take(&p)
	case s.to.Defers:
		p.Deferred = true
		p.Solid = !source.standsAlone() && source != source.block.files[0]
		return s.to.Take(&p)
	}
	return s.pour(&p, source)
}

func hasContent(p *entry.Piece) bool { return p.Type == format.File && p.Err == nil }

// unlockFor gives a file its key, or else marks its piece as left out if there is no password.
func (s *scanner) unlockFor(p *entry.Piece, f *file) error {
	err := s.unlock(s.ctx, f)
	if errors.Is(err, problem.ErrNoKey) {
		s.noPassword = err
		p.Err = problem.LeftOut(p.Path, err)
		return nil
	}
	return err
}

// complete adds what only the content tells: the target of a symlink in RAR 3, and a size that no header states.
func (s *scanner) complete(p *entry.Piece, f *file) error {
	if f.lock != nil && s.noPassword != nil {
		p.Err = problem.LeftOut(p.Path, s.noPassword)
		return nil
	}
	needsContent := f.size == unknownSize || f.hasTargetAsContent()
	wouldAskInVain := f.lock != nil && s.listing && !s.keys.password.Used()
	if !needsContent || wouldAskInVain {
		return nil
	}
	if err := s.unlockFor(p, f); err != nil || !hasContent(p) {
		return err
	}
	if f.size == unknownSize {
		return s.measure(p, f)
	}
	content, err := s.content.open(f)
	if err != nil {
		return err
	}
	defer content.close()
	target, err := io.ReadAll(io.LimitReader(content, format.MaxPath+1)) // That is enough to show that it is too long.
	*p = entry.Whole(p.Entry, 0)
	p.Type = format.Symlink
	p.Target = string(target)
	return err
}

func (s *scanner) measure(p *entry.Piece, f *file) error {
	content, err := s.sizes.open(f)
	if err != nil {
		return err
	}
	defer content.close()
	if p.Length, err = io.Copy(io.Discard, content); err != nil {
		return err
	}
	f.size = p.Length
	return nil
}

// pour decodes a large or solid file, and passes it on in pieces.
func (s *scanner) pour(p *entry.Piece, f *file) error {
	content, err := s.content.open(f)
	if err != nil {
		content = &contentReader{err: err, close: func() {}}
	}
	defer content.close()
	explain := func(err error) error { return f.explain(p.Path, err) }
	lost, err := driver.Pour(&s.arena, p.Unstarted(), content, explain, s.to.Take)
	if err != nil {
		return err
	}
	return s.to.Faults.Note(lost)
}
