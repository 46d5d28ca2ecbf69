package encode

import (
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/format"
)

// A record is an entry, or as much of a file as goes into one section. It is
// the plan for a format.Part, and is corrected if the file has shrunk.
type record struct {
	format.Entry
	size          int64 // of the whole file
	start, length int64 // of this stretch of it
	first         bool  // it starts its entry
	copied        bool  // copies may name this file as their original
	hasCRC        bool  // the file's data must have fileCRC; see entry.Piece
	fileCRC       uint32
	joins         bool // it shares a section with the record before it

	span span   // where its bytes are
	more []span // where they go on, if they come from several pieces
	// own holds the pieces of a copy, in case its original cannot be read after all.
	own []entry.Piece

	// A compressor sets these.
	err   error       // from loading it
	crc   uint32      // of its data, if hasCRC is set
	zeros bool        // it holds nothing else, and so becomes a hole
	body  format.Body // of the section, in its first record
}

// A span is a load.Span with its length.
type span struct {
	load.Span
	length int64
}

func (r *record) end() int64  { return r.start + r.length }
func (r *record) last() bool  { return r.end() == r.size }
func (r *record) whole() bool { return r.first && r.length == r.size }

// extend adds the bytes that follow in the file.
func (r *record) extend(s span) {
	if r.length == 0 {
		r.span = s
	} else {
		r.more = append(r.more, s)
	}
	r.length += s.length
}

// advance turns r into the empty record that follows it in its file.
func (r *record) advance() {
	r.first = false
	r.start = r.end()
	r.length = 0
	r.span = span{}
	r.more = nil
}

// A job is what one worker takes at a time: the records of one or more sections.
type job struct {
	records []record
	solid   bool // its records share one section
	cluster *entry.Cluster
	size    int64 // bytes of content
	weight  int
	output  []byte // holds the bodies of its sections
}

// Weights bound the number of records in a job or a section, and their memory.
// A record weighs its bytes of metadata, but at least one of the amounts below.
const (
	maxWeight = 2 << 20

	// A section of a cluster may have as many parts as the format allows.
	clusterWeight = maxWeight / format.MaxParts
	// Any other solid section may have half as many.
	solidWeight = maxWeight / (format.MaxParts / 2)
	// Small files with a section each go in batches of 256, so that handing out jobs costs little.
	batchWeight = maxWeight / 256
)

// sections yields the records of each section.
func (j *job) sections(yield func([]record) bool) {
	for rest := j.records; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].joins {
			n++
		}
		if !yield(rest[:n]) {
			return
		}
		rest = rest[n:]
	}
}

// visitSpans leaves out the later spans of a record, which follow its first in the same file.
func (j *job) visitSpans(visit func(load.Span, int64)) {
	for i := range j.records {
		visit(j.records[i].span.Span, j.records[i].length)
	}
}
