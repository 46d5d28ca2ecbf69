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
		m := &merger{Plan: p, to: to, waiting: p.Fresh, sorted: sorted, position: -1, met: map[string]bool{}}
		if err := p.old(ctx, entry.Consumer{Report: to.Report, Accept: m.accept, Take: m.take}); err != nil {
			return err
		}
		if err := m.waiting.Scan(ctx, to); err != nil {
			return err
		}
		return m.early.Scan(ctx, to)
	}
}

type merger struct {
	*Plan
	to      entry.Consumer
	sorted  bool
	waiting hold.List
	early   hold.List       // hard links whose turn came before that of their file
	met     map[string]bool // old files that hard links may name

	position int64 // of the latest old section
	current  *oldEntry
}

func sortKey(e *format.Entry) string {
	if e.Path == format.Root {
		return ""
	}
	return entry.ListedName(e)
}

func (m *merger) accept(first *entry.Piece) (bool, error) {
	if m.current = m.oldAt(first.Path); !m.current.stays {
		return false, nil
	}
	if m.sorted && first.SectionOffset != m.position && first.CopyOf == "" {
		if err := m.offerFresh(sortKey(&first.Entry)); err != nil {
			return false, err
		}
	}
	if m.dress(first); first.Linked {
		m.met[first.Path] = true
	}
	return m.to.Accept(first)
}

func (m *merger) take(p *entry.Piece) error {
	m.dress(p)
	m.position = p.SectionOffset
	return m.to.Take(p)
}

func (m *merger) dress(p *entry.Piece) {
	if m.current.becomes != nil {
		p.Entry = *m.current.becomes
	}
}

// offerFresh passes on the fresh entries that sort before key.
func (m *merger) offerFresh(key string) error {
	for ; len(m.waiting) > 0 && sortKey(&m.waiting[0][0].Entry) < key; m.waiting = m.waiting[1:] {
		pieces := m.waiting[0]
		if target := m.oldAt(pieces[0].Target); pieces[0].Type == format.Hardlink && target != nil && target.stays && !m.met[target.Path] {
			m.early = append(m.early, pieces)
		} else if _, err := m.to.Offer(pieces...); err != nil {
			return err
		}
	}
	return nil
}
