package encode

import (
	"context"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/fingerprint"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// A committer writes finished jobs in order. Only here is it known what became
// of all earlier records, so this is where each one is settled.
type committer struct {
	*encoding
	w      *format.Writer
	triage deliver.Triage

	// The current section.
	parts []format.Part
	sizes []int64 // of the file of each part

	// The current file.
	written int64  // how much of it is in the archive
	ended   bool   // no more of it is to be written
	crc     uint32 // of its data so far

	// A file that was not read as planned is unsound: it cannot serve as an original.
	// Its copies, and the hard links to those, are postponed to the next round.
	unsound   map[string]bool
	postponed hold.List
}

func (c *committer) commit(_ context.Context, j *job) error {
	for section := range j.sections {
		if err := c.commitSection(section); err != nil {
			return err
		}
	}
	c.buffers.Put(j.output)
	clear(j.records) // A spare list must not keep content alive.
	c.lists.Put(j.records)
	return nil
}

func (c *committer) commitSection(section []record) error {
	c.parts = c.parts[:0]
	c.sizes = c.sizes[:0]
	for i := range section {
		if err := c.settle(&section[i]); err != nil {
			return err
		}
	}
	if len(c.parts) == 0 {
		return nil
	}
	if err := c.w.WriteSection(c.parts, section[0].body); err != nil {
		return err
	}
	for i := range c.parts {
		c.report(&c.parts[i], c.sizes[i])
	}
	return nil
}

// report counts a part that has been written of a file of that size.
func (c *committer) report(part *format.Part, size int64) {
	// The compressors have counted the stored bytes, but not holes or the content of copies.
	uncounted := part.Hole
	if part.Type == format.Copy {
		uncounted = size
	}
	if uncounted > 0 {
		c.Report.Advance(uncounted)
	}
	if part.Rest == 0 {
		c.Report.Done(&part.Entry, size)
	}
}

// settle adds the record's part to the section, if it is to have one.
func (c *committer) settle(r *record) error {
	if r.first {
		c.written = 0
		c.ended = false
		c.crc = 0
	}
	if c.ended {
		return nil // The file has shrunk, and ended in an earlier record.
	}
	if c.namesUnsound(r) {
		c.postpone(r)
		return nil
	}
	c.checkCRC(r)
	keep, err := c.triage.Judge(&r.Entry, r.first, r.start, r.err)
	if r.copied && !c.triage.Sound() {
		c.markUnsound(r.Path)
	}
	if !keep {
		return err
	}
	if r.zeros && !r.last() {
		return nil // The hole of the next part covers it.
	}
	c.addPart(r)
	return nil
}

// checkCRC notices a file that no longer holds what it did when its copies were found.
func (c *committer) checkCRC(r *record) {
	if !r.hasCRC {
		return
	}
	c.crc = fingerprint.JoinCRCs(c.crc, r.crc, r.length)
	if r.last() && r.err == nil && c.crc != r.fileCRC {
		r.err = &problem.FileError{Path: r.Path, Err: problem.ErrChanged}
	}
}

func (c *committer) addPart(r *record) {
	part := format.Part{Entry: r.Entry, Offset: c.written, Hole: r.start - c.written, Length: r.length, Rest: r.size - r.end()}
	if r.zeros {
		part.Hole += part.Length
		part.Length = 0
	}
	// A file of one part needs no mark, since a reader finds its copies in the same section.
	hasOtherParts := part.Offset > 0 || part.Rest > 0
	part.Copied = r.copied && hasOtherParts
	c.written = part.End()
	c.ended = part.Rest == 0

	size := part.Size()
	if r.Type == format.Copy {
		size = r.own[0].Size()
	}
	c.parts = append(c.parts, part)
	c.sizes = append(c.sizes, size)
}

func (c *committer) markUnsound(path string) {
	if c.unsound == nil {
		c.unsound = map[string]bool{}
	}
	c.unsound[path] = true
}

func (c *committer) namesUnsound(r *record) bool {
	namesFile := r.Type == format.Copy || r.Type == format.Hardlink
	return namesFile && c.unsound[r.Target]
}

// postpone leaves a copy or a hard link for the next round, where a copy is a file like any other.
func (c *committer) postpone(r *record) {
	if r.Type == format.Hardlink {
		c.postponed = append(c.postponed, []entry.Piece{entry.Whole(r.Entry, 0)})
		return
	}
	for i := range r.own {
		piece := &r.own[i]
		piece.CopyOf = ""
		piece.Copied = false
		piece.Cluster = nil
	}
	c.markUnsound(r.Path) // Its hard links must wait for it.
	c.postponed = append(c.postponed, r.own)
}

// nextRound returns the source of what was postponed, or nil if nothing was.
func (c *committer) nextRound() entry.Source {
	postponed := c.postponed
	c.postponed = nil
	c.unsound = nil
	if postponed == nil {
		return nil
	}
	return postponed.Scan
}
