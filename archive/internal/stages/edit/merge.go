package edit

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
)

// Source returns the entries of the changed archive. The old ones keep their
// order, so that their sections can be copied. If sorted is set, the fresh ones
// go between those sections by their paths; otherwise they all come last.
func (p *Plan) Source(sorted bool) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		m := &merger{plan: p, to: to, sorted: sorted, waiting: p.Fresh, offered: map[string]bool{}, sectionOffset: noSection}
		if err := p.oldSource(ctx, entry.Consumer{Report: to.Report, Accept: m.accept, Take: m.take}); err != nil {
			return err
		}
		if err := m.waiting.Scan(ctx, to); err != nil {
			return err
		}
		return m.postponed.Scan(ctx, to)
	}
}

const noSection = -1

// A merger is the consumer of the old archive. It passes on what stays, and slips the fresh entries in.
type merger struct {
	plan   *Plan
	to     entry.Consumer
	sorted bool

	waiting   hold.List       // fresh entries whose turn has not come
	postponed hold.List       // fresh hard links whose turn came before that of their file
	offered   map[string]bool // the old files so far that hard links may name

	sectionOffset int64     // of the latest old piece
	current       *oldEntry // the one whose pieces are arriving
}

func (m *merger) accept(first *entry.Piece) (bool, error) {
	m.current = m.plan.oldAt(first.Path)
	if !m.current.stays {
		return false, nil
	}
	// A fresh entry must not split a section, nor come between a file and its copies.
	startsSection := first.SectionOffset != m.sectionOffset && first.CopyOf == ""
	if m.sorted && startsSection {
		if err := m.offerFreshBefore(sortKey(&first.Entry)); err != nil {
			return false, err
		}
	}
	m.updateMetadata(first)
	if first.Linked {
		m.offered[first.Path] = true
	}
	return m.to.Accept(first)
}

func (m *merger) take(p *entry.Piece) error {
	m.updateMetadata(p)
	m.sectionOffset = p.SectionOffset
	return m.to.Take(p)
}

func (m *merger) updateMetadata(p *entry.Piece) {
	if m.current.newMetadata != nil {
		p.Entry = *m.current.newMetadata
	}
}

// offerFreshBefore passes on the fresh entries that sort before key.
func (m *merger) offerFreshBefore(key string) error {
	for len(m.waiting) > 0 {
		pieces := m.waiting[0]
		e := &pieces[0].Entry
		if sortKey(e) >= key {
			break
		}
		m.waiting = m.waiting[1:]
		if m.linksAhead(e) {
			m.postponed = append(m.postponed, pieces)
			continue
		}
		if _, err := m.to.Offer(pieces...); err != nil {
			return err
		}
	}
	return nil
}

// linksAhead reports whether e is a hard link to an old file that is still to come.
func (m *merger) linksAhead(e *format.Entry) bool {
	if e.Type != format.Hardlink {
		return false
	}
	file := m.plan.oldAt(e.Target)
	return file != nil && file.stays && !m.offered[file.Path]
}

// sortKey gives the order of a walk, in which the top folder comes first.
func sortKey(e *format.Entry) string {
	if e.Path == format.Root {
		return ""
	}
	return entry.ListedName(e)
}
