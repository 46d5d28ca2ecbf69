package encode

import (
	"cmp"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/format"
)

// A record is an entry, or as much of a file as goes into one section.
type record struct {
	format.Entry
	size          int64 // of the whole file
	start, length int64 // of this stretch of it
	first, copied bool
	span          span
	more          []span // if the stretch comes from several pieces

	joins bool // it shares a section with the record before it
	// own holds the pieces of a copy, in case its original cannot be read after all.
	own []entry.Piece

	err   error // from loading it
	zeros bool
	body  format.Body // of the section, in its first record
}

type span struct {
	load.Span
	length int64
}

func (r *record) last() bool  { return r.start+r.length == r.size }
func (r *record) whole() bool { return r.first && r.length == r.size }

// A job is one or more sections, as their records.
type job struct {
	records []record
	solid   bool
	cluster *entry.Cluster
	size    int64 // bytes of content
	weight  int
	output  []byte
}

// A record weighs its bytes of metadata, and at least a fixed amount.
const (
	jobWeight     = 2 << 20
	solidWeight   = jobWeight / (format.MaxParts / 2)
	clusterWeight = jobWeight / format.MaxParts
	// Small files go in batches, so that handing out jobs costs little.
	batchWeight = jobWeight / 256
)

// A planner cuts and joins pieces into records, and gathers those into jobs.
type planner struct {
	*encoding
	submit func(*job) error
	next   *job

	pending record // of the current file
	holed   bool   // that file has had a hole
	copying bool   // that file is stored as a copy

	// The open section, which is the last of the next job.
	section   int               // its first record
	size      int64             // of its content
	weight    int               // of its records
	originals map[string]string // the paths in it that copies may name, by what they are copies of
	copies    []record          // wait for its end
}

func (p *planner) take(piece *entry.Piece) error {
	if piece.First {
		p.pending = record{Entry: piece.Entry, first: true, copied: piece.Copied || piece.CopyOf != ""}
		p.holed, p.copying = false, p.addCopy(piece)
	}
	if p.copying {
		copied := &p.copies[len(p.copies)-1]
		copied.own = append(copied.own, *piece)
		return nil
	}
	r := &p.pending
	r.size = piece.Size()
	if piece.Hole > 0 || piece.Err != nil {
		p.holed = true
		if r.length > 0 {
			if err := p.add(piece); err != nil {
				return err
			}
		}
		if r.start = piece.Offset + piece.Hole; piece.Err != nil {
			r.err = piece.Err
			return p.add(piece)
		}
	}
	if p.packed(piece.Content) != nil {
		r.span, r.length = span{piece.Span, piece.Length}, piece.Length
		return p.add(piece)
	}
	return p.cut(piece)
}

// packed returns the section that content is, if that is to be copied.
func (e *encoding) packed(content load.Content) load.Packed {
	if packed, ok := content.(load.Packed); ok && e.Reuse {
		return packed
	}
	return nil
}

func (p *planner) sectionSize(cluster *entry.Cluster) int64 {
	if cluster != nil {
		return cluster.SectionSize
	}
	return p.usualSize
}

// cut fills the pending record from a piece, and adds it whenever it is full.
func (p *planner) cut(piece *entry.Piece) error {
	r, rest, full := &p.pending, span{piece.Span, piece.Length}, p.sectionSize(piece.Cluster)
	for {
		taken := span{rest.Span, min(rest.length, full-r.length)}
		if r.length == 0 {
			r.span = taken
		} else {
			r.more = append(r.more, taken)
		}
		r.length, rest.At, rest.length = r.length+taken.length, rest.At+taken.length, rest.length-taken.length
		if r.length == full || r.last() {
			if err := p.add(piece); err != nil {
				return err
			}
		}
		if rest.length == 0 {
			return nil
		}
	}
}

// add moves the pending record, which ends in piece or before it, to a job.
func (p *planner) add(piece *entry.Piece) error {
	r, packed := &p.pending, p.packed(p.pending.span.Content)
	// In a cluster, the end of a large file shares its section, but a sparse one never does.
	solid := p.Solid && packed == nil && (r.whole() || piece.Cluster != nil && r.last() && !p.holed)
	weight, limit := batchWeight, max(p.usualSize/4, 1<<20)
	if solid {
		weight, limit = solidWeight, p.sectionSize(piece.Cluster)
		if piece.Cluster != nil {
			weight = clusterWeight
		}
	}
	weight = max(weight, entry.MetadataSize(&r.Entry))

	j := p.next
	switch {
	case j == nil:
		r.joins = false
	case packed != nil && p.rejoins(r):
		r.joins = true
	case j.solid == solid && j.cluster == piece.Cluster && j.size+r.length <= limit && j.weight+weight <= jobWeight:
		r.joins = solid
	default:
		r.joins = false
		if err := p.flush(); err != nil {
			return err
		}
	}
	if p.next == nil {
		p.next = &job{solid: solid, cluster: piece.Cluster, records: p.lists.Get()}
	}
	j = p.next
	if !r.joins || r.Type == format.Hardlink { // a hard link may name a copy
		p.placeCopies()
	}
	if !r.joins {
		p.section, p.size, p.weight = len(j.records), 0, 0
		clear(p.originals)
	}
	if r.copied && r.last() && r.err == nil {
		if p.originals == nil {
			p.originals = map[string]string{}
		}
		p.originals[cmp.Or(piece.CopyOf, piece.LinkOf, r.Path)] = r.Path
	}
	j.records, j.size, j.weight = append(j.records, *r), j.size+r.length, j.weight+weight
	p.size, p.weight = p.size+r.length, p.weight+weightInSection(&r.Entry)
	r.first, r.start, r.length, r.span, r.more = false, r.start+r.length, 0, span{}, nil
	return nil
}

func weightInSection(e *format.Entry) int { return max(clusterWeight, entry.MetadataSize(e)) }

// rejoins reports whether a record goes on with the old section that the open one
// is made from. It may not fit any more, if metadata has grown or content comes twice.
func (p *planner) rejoins(r *record) bool {
	return p.next.records[p.section].span.Content == r.span.Content &&
		p.size+r.length <= format.MaxContent && p.weight+weightInSection(&r.Entry) <= jobWeight
}

// addCopy stores a file as a copy, if its original ends in the open section and that has room.
func (p *planner) addCopy(first *entry.Piece) bool {
	if first.CopyOf == "" {
		return false
	}
	original, weight := p.originals[first.CopyOf], weightInSection(&first.Entry)
	if original == "" || p.weight+weight > jobWeight {
		return false
	}
	r := record{Entry: first.Entry, first: true, joins: true}
	r.Type, r.Target = format.Copy, original
	p.copies = append(p.copies, r)
	p.weight, p.next.weight = p.weight+weight, p.next.weight+weight
	return true
}

// placeCopies puts the waiting copies at the end of their section. Sorted, the
// copies of a folder have the same series of names as the folder, which compresses well.
func (p *planner) placeCopies() {
	slices.SortFunc(p.copies, func(a, b record) int { return cmp.Compare(a.Path, b.Path) })
	p.next.records, p.copies = append(p.next.records, p.copies...), p.copies[:0]
}

func (p *planner) flush() error {
	j := p.next
	if j == nil {
		return nil
	}
	p.placeCopies()
	clear(p.originals)
	p.next = nil
	return p.submit(j)
}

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
