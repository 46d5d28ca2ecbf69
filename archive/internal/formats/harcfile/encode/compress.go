package encode

import (
	"cmp"
	"context"
	"errors"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/load"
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
	content  []byte // every section is gathered here, so a small one stays in the cache
	told     int64  // of the current section's progress
}

// A recipe is what differs between the encoders of one archive.
type recipe struct {
	method codec.Method
	far    bool // it looks for long repeats
	best   bool // it picks its own method
}

func (*compressor) Close() {}

func (c *compressor) Do(ctx context.Context, j *job) error {
	room := codec.Capacity(int(j.size))
	for section := range j.sections {
		if packed := c.packed(section[0].span.Content); packed != nil {
			room += packed.Section().Length
		}
	}
	j.output = c.buffers.Get(room)
	output := j.output
	for section := range j.sections {
		used, err := c.section(ctx, section, j, output)
		if err != nil {
			return err
		}
		output = output[used:used]
	}
	return nil
}

// section sets the body of a section, and returns how much of output that takes.
func (c *compressor) section(ctx context.Context, records []record, j *job, output []byte) (used int, err error) {
	head, how := &records[0], recipe{method: c.Method, far: j.cluster != nil, best: c.Best}
	if packed := c.packed(head.span.Content); packed != nil {
		old := packed.Section()
		if size, same := sameContent(records, old); same {
			head.body, err = packed.Body(c.loader, output)
			c.Report.Advance(size)
			return old.Length, err
		}
		how = recipe{method: old.Method, far: j.size > c.usualSize, best: old.Method.BestOnly()}
	}
	c.content = hugepage.Reserve(c.content, int(j.size))
	for i := range records {
		if err := cmp.Or(c.load(&records[i]), ctx.Err()); err != nil {
			return 0, err
		}
	}
	if len(c.content) == 0 {
		return 0, nil
	}
	if c.FindHoles && !j.solid && !head.whole() && byteio.AllZeros(c.content) {
		head.zeros = true
		return 0, nil
	}
	encoder, err := c.encoder(how)
	if err != nil {
		return 0, err
	}
	c.told = 0
	head.body, err = format.NewBody(ctx, encoder, output, c.content)
	c.Report.Advance(int64(len(c.content)) - c.told)
	return head.body.Len(), err
}

// sameContent reports whether records hold all the content of old in its order, and returns its size.
func sameContent(records []record, old *format.Section) (size int64, same bool) {
	var at int64
	for i := range records {
		if r := &records[i]; r.length > 0 && r.span.At != at {
			return 0, false
		}
		at += records[i].length
	}
	for i := range old.Parts {
		size += old.Parts[i].Length
	}
	return size, at == size
}

// load appends a record's bytes to the content. It shortens the record if the
// file has shrunk, and empties it if the file cannot be read.
func (c *compressor) load(r *record) error {
	before := len(c.content)
	for i := 0; i <= len(r.more) && (r.err == nil || errors.Is(r.err, problem.ErrChanged)); i++ {
		s := r.span
		if i > 0 {
			s = r.more[i-1]
		}
		if s.Content == nil {
			continue
		}
		filled := len(c.content)
		n, err := c.loader.Fill(c.content[filled:filled+int(s.length)], s.Span)
		c.content = c.content[:filled+n]
		if err != nil {
			r.err = err
		}
		if int64(n) < s.length {
			break
		}
	}
	got := int64(len(c.content) - before)
	switch {
	case !deliver.Survivable(r.err):
		return damage.Blame(r.Path, r.err)
	case errors.Is(r.err, problem.ErrLeftOut):
		c.content = c.content[:before]
	case got < r.length:
		r.length, r.size = got, r.start+got
	}
	return nil
}

func (c *compressor) encoder(how recipe) (encoder *codec.Encoder, err error) {
	if how.best {
		how = recipe{best: true} // one such encoder serves for all
	}
	if encoder = c.encoders[how]; encoder != nil {
		return encoder, nil
	}
	if how.best {
		encoder = codec.NewBestEncoder()
	} else if encoder, err = codec.NewEncoder(how.method, c.Level); err != nil {
		return nil, err
	}
	encoder.Far = how.far
	if c.Report.OnProgress != nil {
		encoder.OnProgress = func(bytes int) {
			c.told += int64(bytes)
			c.Report.Advance(int64(bytes))
		}
	}
	if c.encoders == nil {
		c.encoders = map[recipe]*codec.Encoder{}
	}
	c.encoders[how] = encoder
	return encoder, nil
}
