// Package encode is the sink that writes a harc archive.
//
// One goroutine plans records, sections and jobs from sizes alone (plan.go).
// Workers load and compress the jobs (compress.go). The results are written in
// order (commit.go). So the archive does not depend on the workers.
package encode

import (
	"context"
	"io"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/formats/driver"
	"harc/codec"
	"harc/format"
)

// SectionSize is the most content in a section, unless an entry.Cluster says otherwise.
// It trades memory and the cost of a seek against the reach of matches.
func SectionSize(o driver.WriteOptions) int64 {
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
	driver.WriteOptions
	usualSize int64 // of a section
	buffers   pipeline.Buffers
	lists     pipeline.Spares[record]
}

// Write writes an archive of the source's entries to w.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	e := &encoding{WriteOptions: opts, usualSize: SectionSize(opts)}
	c := &committer{encoding: e, w: format.NewWriter(w), triage: deliver.Triage{Report: opts.Report}}
	for source != nil {
		err := load.Run(ctx, opts.Workers, load.Stages[*job]{
			Produce: func(ctx context.Context, queue pipeline.Queue[*job]) error {
				p := &planner{encoding: e, submit: func(j *job) error { return queue.Submit(ctx, j) }}
				err := source(ctx, entry.Consumer{Accept: entry.AcceptAll, Take: p.take, Report: opts.Report, PieceSize: e.usualSize})
				if err != nil {
					return err
				}
				return p.flush()
			},
			NewWorker: func(loader *load.Loader) pipeline.Worker[*job] { return &compressor{encoding: e, loader: loader} },
			Commit:    c.commit,
		})
		if err != nil {
			return err
		}
		source = c.postponed()
	}
	return c.w.Close()
}
