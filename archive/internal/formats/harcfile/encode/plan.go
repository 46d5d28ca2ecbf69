package encode

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/pipeline"
	"harc/format"
)

// A planner cuts and joins pieces into records, and gathers those into jobs.
type planner struct {
	*encoding
	submit func(*job) error
	job    *job        // the one being filled, or nil
	open   openSection // the last section of that job

	// The current file.
	pending record // what is not yet in a job
	sparse  bool   // it has had a hole
	copying bool   // it is stored as a copy
}

// plan submits the jobs for all entries of a source.
func (e *encoding) plan(ctx context.Context, source entry.Source, queue pipeline.Queue[*job]) error {
	p := &planner{encoding: e}
	p.submit = func(j *job) error { return queue.Submit(ctx, j) }
	to := entry.Consumer{Accept: entry.AcceptAll, Take: p.take, Report: e.Report, PieceSize: e.usualSize}
	if err := source(ctx, to); err != nil {
		return err
	}
	return p.flush()
}

func (p *planner) take(piece *entry.Piece) error {
	if piece.First {
		p.startEntry(piece)
	}
	if p.copying {
		p.open.extendCopy(piece)
		return nil
	}
	r := &p.pending
	r.size = piece.Size()
	if piece.Hole > 0 || piece.Err != nil {
		if err := p.skipHole(piece); err != nil {
			return err
		}
	}
	switch {
	case piece.Err != nil:
		r.err = piece.Err
		return p.add(piece)
	case p.reusable(piece.Content) != nil:
		// The piece stays as it was cut, or its section could not be reused.
		r.span = span{piece.Span, piece.Length}
		r.length = piece.Length
		return p.add(piece)
	}
	return p.cut(piece)
}

// startEntry stores a file as a copy if the open section can take it as one.
// Otherwise the file is stored in full, and later copies may name it instead.
func (p *planner) startEntry(first *entry.Piece) {
	p.pending = record{Entry: first.Entry, first: true, copied: first.Copied || first.CopyOf != ""}
	p.pending.hasCRC = first.HasCRC
	p.pending.fileCRC = first.CRC
	p.sparse = false
	p.copying = p.open.canTakeCopy(first)
	if p.copying {
		p.open.addCopy(first)
		p.job.weight += weightInSection(&first.Entry)
	}
}

// skipHole ends the pending record, and starts the next where the piece's bytes do.
func (p *planner) skipHole(piece *entry.Piece) error {
	p.sparse = true
	if p.pending.length > 0 {
		if err := p.add(piece); err != nil {
			return err
		}
	}
	p.pending.start = piece.Offset + piece.Hole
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
	r := &p.pending
	full := p.sectionSize(piece.Cluster)
	rest := span{piece.Span, piece.Length}
	for {
		taken := min(rest.length, full-r.length)
		r.extend(span{rest.Span, taken})
		rest.At += taken
		rest.length -= taken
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
	r := &p.pending
	need := p.needOf(r, piece.Cluster)
	if err := p.makeRoom(r, need); err != nil {
		return err
	}
	if !r.joins || r.Type == format.Hardlink { // A hard link may name a copy, and must come after it.
		p.open.placeCopies(p.job)
	}
	if !r.joins {
		p.open.start(r)
	}
	p.open.add(r, piece)
	p.job.records = append(p.job.records, *r)
	p.job.size += r.length
	p.job.weight += need.weight
	r.advance()
	return nil
}

// A need is what a record asks of the job that takes it.
type need struct {
	solid   bool
	cluster *entry.Cluster
	weight  int   // of the record
	maxSize int64 // of the job's content, with the record
}

func (p *planner) needOf(r *record, cluster *entry.Cluster) need {
	const minBatchSize = 1 << 20
	n := need{solid: p.sharesSection(r, cluster), cluster: cluster}
	switch {
	case !n.solid:
		n.weight = batchWeight
		n.maxSize = max(p.usualSize/4, minBatchSize)
	case cluster != nil:
		n.weight = clusterWeight
		n.maxSize = cluster.SectionSize
	default:
		n.weight = solidWeight
		n.maxSize = p.usualSize
	}
	n.weight = max(n.weight, entry.MetadataSize(&r.Entry))
	return n
}

// sharesSection reports whether a record goes into a solid section. Whole entries
// do. In a cluster the end of a large file does too, unless the file is sparse.
func (p *planner) sharesSection(r *record, cluster *entry.Cluster) bool {
	if !p.Solid || p.reusable(r.span.Content) != nil {
		return false
	}
	endsInCluster := cluster != nil && r.last() && !p.sparse
	return r.whole() || endsInCluster
}

// makeRoom sees to it that p.job can take the record, and decides whether the record joins the open section.
func (p *planner) makeRoom(r *record, n need) error {
	switch {
	case p.job == nil:
	case p.reusable(r.span.Content) != nil && p.open.continuesWith(r):
		r.joins = true
		return nil
	case n.isMetBy(p.job, r.length):
		r.joins = n.solid
		return nil
	}
	if err := p.flush(); err != nil {
		return err
	}
	r.joins = false
	p.job = &job{solid: n.solid, cluster: n.cluster, records: p.lists.Get()}
	return nil
}

// isMetBy reports whether a job can take the record, which has length bytes.
func (n need) isMetBy(j *job, length int64) bool {
	sameKind := j.solid == n.solid && j.cluster == n.cluster
	return sameKind && j.size+length <= n.maxSize && j.weight+n.weight <= maxWeight
}

// flush submits the job that is being filled, if there is one.
func (p *planner) flush() error {
	full := p.job
	if full == nil {
		return nil
	}
	p.open.placeCopies(full)
	clear(p.open.originals)
	p.job = nil
	return p.submit(full)
}
