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
		return 1 << 20 // These methods gain nothing from more, and this much stays in the cache.
	case o.Level == 9, o.Level == 6 && o.Solid:
		return 16 << 20
	case o.Level >= 7, o.Level >= 4 && o.Solid:
		return 8 << 20
	}
	return 4 << 20
}

// An encoding is what the planner, the compressors and the committer share.
type encoding struct {
	driver.WriteOptions
	usualSize int64 // of a section
	buffers   pipeline.Buffers
	lists     pipeline.Spares[record]
}

// Write writes an archive of the source's entries to w.
//
// That usually takes one round. If the original of a copy changes or cannot be
// read, a further round stores the copy with content of its own.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts driver.WriteOptions) error {
	e := &encoding{WriteOptions: opts, usualSize: SectionSize(opts)}
	c := &committer{encoding: e, w: format.NewWriter(w), triage: deliver.Triage{Report: opts.Report}}
	for source != nil {
		if err := e.writeRound(ctx, source, c); err != nil {
			return err
		}
		source = c.nextRound()
	}
	return c.w.Close()
}

func (e *encoding) writeRound(ctx context.Context, source entry.Source, c *committer) error {
	return load.Run(ctx, e.Workers, load.Stages[*job]{
		Name: "encode",
		Produce: func(ctx context.Context, queue pipeline.Queue[*job]) error {
			return e.plan(ctx, source, queue)
		},
		NewWorker: e.newCompressor,
		Commit:    c.commit,
		Spans:     (*job).visitSpans,
		Memory:    e.workerMemory,
	})
}

// reusable returns the section of another archive that content is, if its
// compressed bytes may be copied. Otherwise it returns nil.
func (e *encoding) reusable(content load.Content) load.Packed {
	if old, ok := content.(load.Packed); ok && e.Reuse {
		return old
	}
	return nil
}
