package archive

import (
	"context"
	"fmt"

	"harc/format"
	"harc/internal/escape"
)

// A committer writes finished jobs in order. Only here is it known what became
// of all earlier items, so this is where an item's part is settled.
type committer struct {
	*packer
	w      *format.Writer
	parts  []format.Part
	failed map[string]bool // files that were left out although hard links may follow
}

func (c *committer) commit(_ context.Context, job *packJob) error {
	c.parts = c.parts[:0]
	for i := range job.items {
		it := &job.items[i]
		if err := c.settle(it); err != nil {
			return err
		}
		if !job.solid {
			if err := c.write(it.body); err != nil {
				return err
			}
		}
	}
	if err := c.write(job.body); err != nil {
		return err
	}
	c.buffers.Put(job.input)
	c.buffers.Put(job.output)
	c.lists.Put(job.items)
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
		c.report.advance(part.Hole)
		if part.Rest == 0 {
			c.report.entry(&part.Entry, part.Size())
		}
	}
	c.parts = c.parts[:0]
	return nil
}

// settle adds the item's part, if it is to have one.
func (c *committer) settle(it *item) error {
	large := it.large
	if it.last {
		defer c.release(large) // every other piece has been read by now
	}
	if it.entry.Type == format.Hardlink && c.failed[it.entry.Target] {
		it.err = fmt.Errorf("it is a hard link to %s, which was left out", escape.Name(it.entry.Target))
	}
	switch {
	case large != nil && large.ended:
		return nil
	case it.err != nil:
		return c.leaveOut(it)
	}

	part := format.Part{Entry: it.entry, Length: it.length, Rest: it.size - it.start - it.length}
	if large != nil {
		if it.zeros && part.Rest > 0 {
			return nil // the next piece's hole covers it
		}
		part.Offset, part.Hole = large.written, it.start-large.written
		if it.zeros {
			part.Hole, part.Length = part.Hole+part.Length, 0
		}
		large.written, large.ended = part.End(), part.Rest == 0
		if large.ended && large.file != nil {
			now, err := large.file.Stat()
			it.changed = it.changed || err != nil || hasChanged(it.info, now)
		}
	}
	if it.changed {
		c.report.warn(&FileError{it.origin.shown(it.rel), ErrChanged})
	}
	c.parts = append(c.parts, part)
	return nil
}

func (c *committer) leaveOut(it *item) error {
	if it.large != nil {
		// What is written cannot be taken back, and must not pass for the whole file.
		if it.large.written > 0 {
			return &FileError{it.origin.shown(it.rel), fmt.Errorf("cannot be read past byte %d: %w", it.start, it.err)}
		}
		it.large.ended = true
	}
	if it.entry.Linked {
		c.failed[it.entry.Path] = true
	}
	c.report.warn(leftOut(it.origin.shown(it.rel), it.err))
	return nil
}
