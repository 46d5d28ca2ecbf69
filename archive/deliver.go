package archive

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"harc/archive/internal/pipeline"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// Limits of a job of several sections.
const (
	batchBytes  = 1 << 20
	batchPieces = 256
)

// A readJob is a run of pieces. Those of one section are adjacent.
type readJob struct {
	pieces  []piece
	size    int    // bytes of content and metadata
	raw     []byte // holds sections that came from a stream
	content []byte // holds content for commit
	faults  []*format.Error
}

// A delivery decodes sections in parallel and hands their pieces to a receiver.
type delivery struct {
	*scanner
	receiver
	report   *reporter
	byOffset bool // progress counts archive bytes, for want of a survey
	reached  int64
	buffers  pipeline.Buffers
	lists    pipeline.Spares[piece]
	next     *readJob
	damage   []*format.Error
	halted   error // why no more pieces came
}

// deliver runs the receiver over the selected entries. total is what a survey returned.
func (s *scanner) deliver(ctx context.Context, workers int, total int64, report *reporter, r receiver) error {
	d := &delivery{scanner: s, receiver: r, report: report, byOffset: !s.in.repeatable() && s.in.size > 0}
	if d.byOffset {
		total = s.in.size
	}
	report.expect(total)
	err := pipeline.Run(ctx, workers, pipeline.Stages[*readJob]{
		Produce: d.produce,
		NewWorker: func() (pipeline.Worker[*readJob], error) {
			return &decompressor{delivery: d, cursor: disk.NewCursor(r.root, false)}, nil
		},
		Commit: d.commitJob,
	})
	s.faults = append(d.damage, s.faults...)
	return cmp.Or(err, d.halted)
}

func (d *delivery) produce(ctx context.Context, submit func(*readJob) error) error {
	flush := func() error {
		job := d.next
		if d.next = nil; job == nil {
			return nil
		}
		return submit(job)
	}
	emit := func(pieces []piece) error {
		s := pieces[0].section
		size := max(s.Length, contentSize(s.Section))
		for i := range pieces {
			size += metadataSize(&pieces[i].Entry)
		}
		if job := d.next; job != nil && (job.size+size > batchBytes || len(job.pieces) >= batchPieces) {
			if err := flush(); err != nil {
				return err
			}
		}
		if d.next == nil {
			d.next = &readJob{pieces: d.lists.Get()}
		}
		job := d.next
		// The copy gives each run of pieces a section of its own, also if one is replayed twice.
		own := *s.Section
		if s.Raw != nil {
			if job.raw == nil {
				job.raw = d.buffers.Get(s.Length)
			}
			job.raw = append(job.raw, s.Raw...)
			own.Raw = job.raw[len(job.raw)-s.Length:]
		}
		for _, p := range pieces {
			p.section.Section = &own
			job.pieces = append(job.pieces, p)
		}
		job.size += size
		return nil
	}
	// What came before an error is still delivered.
	d.halted = (&dispatcher{scanner: d.scanner, receiver: d.receiver, report: d.report, emit: emit}).run(ctx)
	return flush()
}

func contentSize(s *format.Section) (size int) {
	for i := range s.Parts {
		size += int(s.Parts[i].Length)
	}
	return size
}

func (d *delivery) commitJob(ctx context.Context, job *readJob) error {
	d.damage = append(d.damage, job.faults...)
	var done int64
	for i := range job.pieces {
		p := &job.pieces[i]
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := d.commit(p); err != nil {
			return err
		}
		if !d.byOffset {
			done += p.Hole + p.Length
		} else if end := p.section.Offset + int64(p.section.Length); end > d.reached {
			done, d.reached = done+end-d.reached, end
		}
	}
	d.report.advance(done)
	d.buffers.Put(job.raw)
	d.buffers.Put(job.content)
	d.lists.Put(job.pieces)
	return nil
}

// A decompressor is a worker that reads and decodes the sections of a job.
type decompressor struct {
	*delivery
	sectionReader
	cursor *disk.Cursor
}

func (w *decompressor) Close() { w.cursor.Close() }

func (w *decompressor) Do(ctx context.Context, job *readJob) error {
	var (
		current *format.Section
		content []byte
		err     error
	)
	for i := range job.pieces {
		p := &job.pieces[i]
		if p.section.Section != current {
			current = p.section.Section
			content, err = w.read(w.in, p.section)
		}
		fault, isFault := errors.AsType[*format.Error](err)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case isFault:
			named := &format.Error{Offset: fault.Offset, Path: p.Path, Err: fault.Err}
			if !w.tolerant {
				return named
			}
			p.damaged, job.faults = true, append(job.faults, named)
		case err != nil:
			return err
		case w.process != nil:
			if err := w.process(w.cursor, p, content[p.at:][:p.Length]); err != nil {
				return err
			}
		default:
			if job.content == nil {
				job.content = w.buffers.Get(job.size)
			}
			job.content = append(job.content, content[p.at:][:p.Length]...)
			p.content = job.content[len(job.content)-int(p.Length):]
		}
	}
	return nil
}

// A sectionReader gets the content of sections, in buffers that it keeps.
type sectionReader struct {
	decoder      format.Decoder
	raw, decoded []byte
}

// maxTrusted is the most content that is allocated for on a section's word
// alone. Beyond it, the buffer grows as the content really decodes.
const maxTrusted = 4 << 20

// read returns the content of s, valid until the next call.
func (r *sectionReader) read(in *input, s section) ([]byte, error) {
	if s.Raw == nil {
		r.raw = pipeline.Reserve(r.raw, s.Length)
	}
	loaded, err := in.load(r.raw, s)
	if err != nil {
		return nil, err
	}
	if s.Method == codec.Store {
		return r.decoder.Content(nil, &loaded)
	}
	r.decoded = pipeline.Reserve(r.decoded, codec.Capacity(min(contentSize(s.Section), max(maxTrusted, 16*s.Stored))))
	content, err := r.decoder.Content(r.decoded, &loaded)
	if cap(content) > cap(r.decoded) {
		r.decoded = content
	}
	return content, err
}

// losses returns the faults of a tolerant scan by offset, with each entry named once.
func (s *scanner) losses() []*format.Error {
	named := map[string]bool{}
	faults := slices.DeleteFunc(append(s.in.reader.Losses(), s.faults...), func(fault *format.Error) bool {
		repeated := named[fault.Path]
		named[fault.Path] = fault.Path != ""
		return repeated
	})
	slices.SortStableFunc(faults, func(a, b *format.Error) int { return cmp.Compare(a.Offset, b.Offset) })
	return faults
}
