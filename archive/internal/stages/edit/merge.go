package edit

import (
	"cmp"
	"context"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
)

// Source returns the entries of the changed archive. Old content keeps its order,
// whatever names it now has, so that its sections can be copied. If sorted is set, the
// fresh entries go between those sections by their paths; otherwise they all come last.
func (p *Plan) Source(sorted bool) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		m := p.newMerger(to, sorted)
		if err := p.oldSource(ctx, entry.Consumer{Report: to.Report, Accept: m.accept, Take: m.take}); err != nil {
			return err
		}
		m.originals = map[string]string{} // The paths that fresh copies name are not those of the old archive.
		for _, pieces := range slices.Concat(m.waiting, m.postponed) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := m.offerFresh(pieces); err != nil {
				return err
			}
		}
		return nil
	}
}

const noSection = -1

// A merger is the consumer of the old archive. It passes on what stays, and slips the fresh entries in.
type merger struct {
	plan   *Plan
	to     entry.Consumer
	sorted bool

	naming naming
	// due holds the files that fresh hard links name, as long as their old content has not passed.
	due map[string]bool
	// originals gives, for each set of identical files, the first that was passed on. The key is its original as it was.
	originals map[string]string

	waiting   hold.List // fresh entries whose turn has not come
	postponed hold.List // fresh hard links whose turn came before that of their file

	sectionOffset int64           // of the latest old piece that was wanted
	names         []*format.Entry // under which the current old entry is passed on
	pieces        []entry.Piece   // of that entry
}

func (p *Plan) newMerger(to entry.Consumer, sorted bool) *merger {
	m := &merger{
		plan: p, to: to, sorted: sorted, waiting: p.Fresh, sectionOffset: noSection,
		naming: p.newNaming(), due: map[string]bool{}, originals: map[string]string{},
	}
	for _, pieces := range p.Fresh {
		if pieces[0].Type == format.Hardlink {
			m.due[pieces[0].Target] = true
		}
	}
	for _, pieces := range p.Fresh {
		delete(m.due, pieces[0].Path)
	}
	return m
}

func (m *merger) accept(first *entry.Piece) (bool, error) {
	m.names = m.naming.at(m.plan.oldAt(first.Path))
	m.pieces = m.pieces[:0]
	if len(m.names) == 0 {
		return false, nil
	}
	// A fresh entry must not split a section, nor come between a file and its copies.
	startsSection := first.SectionOffset != m.sectionOffset && first.CopyOf == ""
	if m.sorted && startsSection {
		return true, m.offerFreshBefore(sortKey(&first.Entry))
	}
	return true, nil
}

func (m *merger) take(p *entry.Piece) error {
	m.sectionOffset = p.SectionOffset
	m.pieces = append(m.pieces, *p)
	if !p.Last() {
		return nil
	}
	family := cmp.Or(p.CopyOf, p.Path)
	copied := p.Copied || len(m.names) > 1
	for _, name := range m.names {
		delete(m.due, name.Path)
		if err := m.offer(m.pieces, name, family, copied && m.plan.Dedup); err != nil {
			return err
		}
	}
	return nil
}

// offer passes pieces on as the entry e. If copied is set, the first file of a family becomes the original of the others.
func (m *merger) offer(pieces []entry.Piece, e *format.Entry, family string, copied bool) error {
	var original string
	if copied {
		original = m.originals[family]
		m.originals[family] = cmp.Or(original, e.Path)
	}
	renamed := slices.Clone(pieces)
	for i := range renamed {
		renamed[i].Entry = *e
		renamed[i].CopyOf = original
		renamed[i].Copied = copied
	}
	_, err := m.to.Offer(renamed...)
	return err
}

func (m *merger) offerFresh(pieces []entry.Piece) error {
	first, last := &pieces[0], &pieces[len(pieces)-1]
	return m.offer(pieces, &first.Entry, cmp.Or(first.CopyOf, first.Path), last.Copied || first.CopyOf != "")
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
		if e.Type == format.Hardlink && m.due[e.Target] {
			m.postponed = append(m.postponed, pieces)
			continue
		}
		if err := m.offerFresh(pieces); err != nil {
			return err
		}
	}
	return nil
}

// sortKey gives the order of a walk, in which the top folder comes first.
func sortKey(e *format.Entry) string {
	if e.Path == format.Root {
		return ""
	}
	return entry.ListedName(e)
}
