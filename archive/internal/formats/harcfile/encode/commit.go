package encode

import (
	"context"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
)

// A committer writes finished jobs in order. Only here is it known what became
// of all earlier records, so this is where each one is settled.
type committer struct {
	*encoding
	w      *format.Writer
	triage deliver.Triage
	parts  []format.Part
	sizes  []int64 // of their files

	// The current file.
	written int64 // how much of it is in the archive
	ended   bool  // no more of it is to be written

	// A file that was not read as planned is no original. Its copies, and the
	// hard links to those, are stored on their own after everything else.
	unsound map[string]bool
	later   hold.List
}

func (c *committer) commit(_ context.Context, j *job) error {
	for section := range j.sections {
		c.parts, c.sizes = c.parts[:0], c.sizes[:0]
		for i := range section {
			if err := c.settle(&section[i]); err != nil {
				return err
			}
		}
		if err := c.write(section[0].body); err != nil {
			return err
		}
	}
	c.buffers.Put(j.output)
	clear(j.records) // or a spare list would keep chunks and sections alive
	c.lists.Put(j.records)
	return nil
}

// write writes the settled parts, if there are any.
func (c *committer) write(body format.Body) error {
	if len(c.parts) == 0 {
		return nil
	}
	if err := c.w.WriteSection(c.parts, body); err != nil {
		return err
	}
	for i := range c.parts {
		part := &c.parts[i]
		if passed := c.sizes[i] - part.Size() + part.Hole; passed > 0 {
			c.Report.Advance(passed) // holes and copies, which no worker has counted
		}
		if part.Rest == 0 {
			c.Report.Done(&part.Entry, c.sizes[i])
		}
	}
	return nil
}

// settle adds the record's part, if it is to have one.
func (c *committer) settle(r *record) error {
	if r.first {
		c.written, c.ended = 0, false
	}
	if c.ended || c.postpone(r) {
		return nil
	}
	keep, err := c.triage.Judge(&r.Entry, r.first, r.start, r.err)
	if r.copied && !c.triage.Sound() {
		c.markUnsound(r.Path)
	}
	if !keep {
		return err
	}
	part := format.Part{Entry: r.Entry, Offset: c.written, Hole: r.start - c.written, Length: r.length, Rest: r.size - r.start - r.length}
	if r.zeros {
		if part.Rest > 0 {
			return nil // the next piece's hole covers it
		}
		part.Hole, part.Length = part.Hole+part.Length, 0
	}
	part.Copied = r.copied && part.Offset|part.Rest != 0
	c.written, c.ended = part.End(), part.Rest == 0
	size := part.Size()
	if r.Type == format.Copy {
		size = r.own[0].Size()
	}
	c.parts, c.sizes = append(c.parts, part), append(c.sizes, size)
	return nil
}

func (c *committer) markUnsound(path string) {
	if c.unsound == nil {
		c.unsound = map[string]bool{}
	}
	c.unsound[path] = true
}

// postpone reports whether a record has to wait for the next round.
func (c *committer) postpone(r *record) bool {
	switch {
	case !c.unsound[r.Target]:
		return false
	case r.Type == format.Copy:
		for i := range r.own {
			r.own[i].CopyOf, r.own[i].Copied, r.own[i].Cluster = "", false, nil
		}
		c.markUnsound(r.Path)
		c.later = append(c.later, r.own)
	case r.Type == format.Hardlink:
		c.later = append(c.later, []entry.Piece{entry.Whole(r.Entry, 0)})
	default:
		return false
	}
	return true
}

// postponed returns the source of the next round, or nil if there is none.
func (c *committer) postponed() entry.Source {
	later := c.later
	if c.later, c.unsound = nil, nil; later == nil {
		return nil
	}
	return later.Scan
}
