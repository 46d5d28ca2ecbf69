// Package encode is the sink that writes a harc archive.
//
// One goroutine plans records, sections and jobs from sizes alone (plan.go).
// Workers load and compress the jobs (compress.go). The results are written in
// order (commit.go). So the archive does not depend on the workers.
package encode

import (
	"context"
	"io"

	"harc/archive/internal/entry"
	"harc/archive/internal/pipeline"
	"harc/codec"
	"harc/format"
)

// Options say how to write.
type Options struct {
	Method  codec.Method
	Level   int
	Solid   bool
	Best    bool
	Workers int
	// FindHoles stores a section of zeros as a hole.
	FindHoles bool
	// Reuse copies the sections of another archive whose content all comes again.
	Reuse bool
}

// Check refuses a method or level that does not exist.
func (o Options) Check() error {
	if _, err := codec.NewEncoder(o.Method, o.Level); err != nil {
		return entry.BadOptions(err.Error())
	}
	return nil
}

// SectionSize is the most content in a section, unless an entry.Run says otherwise.
// It trades memory and the cost of a seek against the reach of matches.
func (o Options) SectionSize() int64 {
	switch {
	case o.Method != codec.LZ:
		return 1 << 20 // nothing to gain from more, and it stays in the cache
	case o.Level == 9, o.Level == 6 && o.Solid:
		return 16 << 20
	case o.Level >= 7, o.Level >= 4 && o.Solid:
		return 8 << 20
	}
	return 4 << 20
}

// An encoding is what the three steps share.
type encoding struct {
	Options
	report  *entry.Report
	buffers pipeline.Buffers
	lists   pipeline.Spares[record]
}

// Write writes an archive of the source's entries to w.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts Options, report *entry.Report) error {
	e := &encoding{Options: opts, report: report}
	c := &committer{encoding: e, w: format.NewWriter(w), casualties: entry.Casualties{Report: report}}
	for source != nil {
		err := pipeline.Run(ctx, opts.Workers, pipeline.Stages[*job]{
			Produce: func(ctx context.Context, queue pipeline.Queue[*job]) error {
				p := &planner{encoding: e, submit: func(j *job) error { return queue.Submit(ctx, j) }}
				err := source(ctx, entry.Consumer{Accept: entry.AcceptAll, Take: p.take, Report: report, PieceSize: opts.SectionSize()})
				if err != nil {
					return err
				}
				return p.flush()
			},
			NewWorker: func() (pipeline.Worker[*job], error) { return &compressor{encoding: e}, nil },
			Commit:    c.commit,
		})
		if err != nil {
			return err
		}
		source = c.postponed()
	}
	return c.w.Close()
}
