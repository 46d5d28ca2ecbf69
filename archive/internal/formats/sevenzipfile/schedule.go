package sevenzipfile

import (
	"context"
	"io"

	"harc/archive/internal/core/pipeline"
	"harc/internal/memory"
)

// A task is the start of a block, up to the end of the last content that a scan may want of it.
type task struct {
	block *block
	size  int64
}

// A schedule decodes the blocks of one scan, each once, and as many at a time as there are workers.
type schedule struct {
	*Archive
	ctx     context.Context
	tasks   []task    // those not yet started, in the order of the archive
	streams []*stream // those started. The first is being read.
}

// plan adds an item's content. Items must come in their order.
func (s *schedule) plan(it *item) {
	if s.plannedOf(it.block) == 0 {
		s.tasks = append(s.tasks, task{block: it.block})
	}
	s.tasks[len(s.tasks)-1].size = it.end()
}

// plannedOf returns how much is planned of the block of the latest item, or of a later block.
func (s *schedule) plannedOf(b *block) int64 {
	last := len(s.tasks) - 1
	if last < 0 || s.tasks[last].block != b {
		return 0
	}
	return s.tasks[last].size
}

// open returns the content of an item that was planned. That of earlier ones can no longer be read.
func (s *schedule) open(it *item) io.Reader {
	if len(s.streams) == 0 || s.streams[0].block != it.block {
		s.advanceTo(it.block)
		s.startAhead()
	}
	return &memberReader{stream: s.streams[0], member: it.member}
}

func (s *schedule) advanceTo(b *block) {
	for len(s.streams) > 0 && s.streams[0].block != b {
		s.streams[0].stop()
		s.streams = s.streams[1:]
	}
	if len(s.streams) > 0 {
		return
	}
	for s.tasks[0].block != b {
		s.tasks = s.tasks[1:]
	}
	s.start(buffersInTurn)
}

func (s *schedule) start(depth int) {
	next := s.tasks[0]
	s.tasks = s.tasks[1:]
	s.streams = append(s.streams, startStream(s.ctx, s.decoder, next.block, next.size, depth, &s.buffers))
}

// startAhead gives the other workers a block each, or several small ones.
func (s *schedule) startAhead() {
	const lightest, heaviest = 128 << 10, 1 << 20
	idle := int64(pipeline.Workers(s.opts.Workers)-1) * heaviest
	var held int64
	for i, started := range s.streams {
		held += started.block.memory()
		if i > 0 {
			idle -= min(max(started.block.size(), lightest), heaviest)
		}
	}
	for idle > 0 && len(s.tasks) > 0 {
		next := s.tasks[0].block
		held += next.memory()
		needsPassword := next.encrypted() && !s.unlocked
		if needsPassword || !fitsEasily(held) {
			return
		}
		idle -= min(max(next.size(), lightest), heaviest)
		s.start(buffersAhead)
	}
}

// memory is the most that a stream of the block holds.
func (b *block) memory() int64 {
	_, window, _ := b.fit() // A block that does not fit is refused before it takes any.
	return window + min(b.size(), buffersAhead*bufferSize)
}

// fitsEasily reports whether that much memory may be spent on speed.
func fitsEasily(size int64) bool {
	const always, never, share = 4 << 20, 2 << 30, 4
	return size <= always || size <= min(never, memory.Available()/share)
}

func (s *schedule) stop() {
	for _, started := range s.streams {
		started.stop()
	}
}
