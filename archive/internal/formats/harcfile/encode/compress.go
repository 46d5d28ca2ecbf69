package encode

import (
	"context"
	"errors"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/fingerprint"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/archive/internal/core/problem"
	"harc/codec"
	"harc/format"
	"harc/internal/hugepage"
)

// A compressor is a worker that loads the content of a job and compresses it.
type compressor struct {
	*encoding
	loader   *load.Loader
	encoders map[recipe]*codec.Encoder
	content  []byte // Every section is gathered here, so that a small one stays in the cache.
	trial    []byte // for the output of matchLevel
	reported int64  // bytes of the current section that the encoder has reported as progress
}

// A recipe is what differs between the encoders of one archive.
type recipe struct {
	method     codec.Method
	level      int
	far        bool // it looks for long repeats
	best       bool // it picks its own method
	recompress bool // that may be codec.Recompressed
}

func (e *encoding) newCompressor(loader *load.Loader) pipeline.Worker[*job] {
	return &compressor{encoding: e, loader: loader, encoders: map[recipe]*codec.Encoder{}}
}

func (*compressor) Close() {}

func (c *compressor) Do(ctx context.Context, j *job) error {
	j.output = c.buffers.Get(c.outputSize(j))
	free := j.output
	for section := range j.sections {
		used, err := c.makeBody(ctx, j, section, free)
		if err != nil {
			return err
		}
		free = free[used:used]
	}
	return nil
}

// outputSize is enough for the bodies of a job, whether or not its old sections can be reused.
func (c *compressor) outputSize(j *job) int {
	size := codec.Capacity(int(j.size))
	for section := range j.sections {
		if old := c.reusable(section[0].span.Content); old != nil {
			size += old.Section().Length
		}
	}
	return size
}

// makeBody sets the body of one section of a job, and returns how much of output that takes.
func (c *compressor) makeBody(ctx context.Context, j *job, section []record, output []byte) (used int, err error) {
	head := &section[0]
	old := c.reusable(head.span.Content)
	if old != nil && repeats(section, old.Section()) {
		head.body, err = old.Body(c.loader, output)
		c.Report.Advance(contentSize(old.Section()))
		return old.Section().Length, err
	}

	if err := c.gather(ctx, j, section); err != nil {
		return 0, err
	}
	if len(c.content) == 0 {
		return 0, nil
	}
	mayBeHole := c.FindHoles && !j.solid && !head.whole()
	if mayBeHole && byteio.AllZeros(c.content) {
		head.zeros = true
		return 0, nil
	}
	how, err := c.recipeFor(ctx, j, old)
	if err != nil {
		return 0, err
	}
	head.body, err = c.compress(ctx, how, output)
	return head.body.Len(), err
}

// repeats reports whether records hold all the content of an old section, in its order.
func repeats(records []record, old *format.Section) bool {
	var at int64
	for i := range records {
		r := &records[i]
		if r.length > 0 && r.span.At != at {
			return false
		}
		at += r.length
	}
	return at == contentSize(old)
}

func contentSize(s *format.Section) (size int64) {
	for i := range s.Parts {
		size += s.Parts[i].Length
	}
	return size
}

// gather loads the bytes of a section into c.content.
func (c *compressor) gather(ctx context.Context, j *job, section []record) error {
	c.content = hugepage.Reserve(c.content, int(j.size))
	for i := range section {
		if err := c.loadRecord(&section[i]); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// loadRecord appends a record's bytes to the content. It shortens the record if
// the file has shrunk, and appends nothing if the file is left out.
func (c *compressor) loadRecord(r *record) error {
	before := len(c.content)
	goOn := c.loadSpan(r, r.span)
	for i := 0; goOn && i < len(r.more); i++ {
		goOn = c.loadSpan(r, r.more[i])
	}
	got := int64(len(c.content) - before)
	switch {
	case !deliver.Survivable(r.err):
		return damage.Blame(r.Path, r.err)
	case errors.Is(r.err, problem.ErrLeftOut):
		c.content = c.content[:before]
	case got < r.length:
		r.length = got
		r.size = r.end()
	}
	if r.hasCRC {
		r.crc = fingerprint.CRC(c.content[before:])
	}
	return nil
}

// loadSpan appends one span of a record to the content, and notes any error in the
// record. It reports whether the next span may follow.
func (c *compressor) loadSpan(r *record, s span) (goOn bool) {
	if r.err != nil && !errors.Is(r.err, problem.ErrChanged) {
		return false
	}
	if s.Content == nil {
		return true
	}
	filled := len(c.content)
	n, err := c.loader.Fill(c.content[filled:filled+int(s.length)], s.Span)
	c.content = c.content[:filled+n]
	if err != nil {
		r.err = err
	}
	return int64(n) == s.length
}

// recipeFor says how to compress a section. What remains of an old one keeps its
// method, and its level too unless the options name one.
func (c *compressor) recipeFor(ctx context.Context, j *job, old load.Packed) (recipe, error) {
	best := recipe{best: true, recompress: c.Recompress}
	switch {
	case old == nil && c.Best:
		return best, nil
	case old == nil:
		return recipe{method: c.Method, level: c.Level, far: j.cluster != nil}, nil
	}
	method := old.Section().Method
	switch {
	case method.BestOnly():
		best.recompress = best.recompress || method == codec.Recompressed
		return best, nil
	case method == codec.LZ && c.Level == 0:
		return c.matchLevel(ctx, old)
	}
	return recipe{method: method, level: c.Level, far: j.size > c.usualSize}, nil
}

// compress makes a body of c.content, inside output.
func (c *compressor) compress(ctx context.Context, how recipe, output []byte) (format.Body, error) {
	encoder, err := c.encoder(how)
	if err != nil {
		return format.Body{}, err
	}
	if c.Report.OnProgress != nil {
		encoder.OnProgress = c.advance
	}
	c.reported = 0
	body, err := format.NewBody(ctx, encoder, output, c.content)
	c.Report.Advance(int64(len(c.content)) - c.reported)
	return body, err
}

// encoder returns this worker's encoder for a recipe, which it makes on first use.
func (c *compressor) encoder(how recipe) (_ *codec.Encoder, err error) {
	key := how
	key.recompress = false // The best encoder is large, and one can serve both ways.
	encoder := c.encoders[key]
	if encoder == nil {
		if encoder, err = how.newEncoder(); err != nil {
			return nil, err
		}
		c.encoders[key] = encoder
	}
	encoder.Far = how.far
	encoder.Recompress = how.recompress
	return encoder, nil
}

func (how recipe) newEncoder() (*codec.Encoder, error) {
	if how.best {
		return codec.NewBestEncoder(), nil
	}
	return codec.NewEncoder(how.method, how.level)
}

func (c *compressor) advance(bytes int) {
	c.reported += int64(bytes)
	c.Report.Advance(int64(bytes))
}
