package archive

import (
	"bytes"
	"context"
	"errors"
	"io"

	"harc/archive/internal/pipeline"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// A compressor is a worker that reads the files of a job and compresses them.
type compressor struct {
	*packer
	encoder *codec.Encoder
	content []byte
	origin  *origin // of the cursor
	cursor  *disk.Cursor
}

func (p *packer) newCompressor() (pipeline.Worker[*packJob], error) {
	encoder, err := codec.NewEncoder(p.Method, p.Level)
	return &compressor{packer: p, encoder: encoder}, err
}

func (c *compressor) Close() {
	if c.cursor != nil {
		c.cursor.Close()
	}
}

func (c *compressor) Do(ctx context.Context, job *packJob) (err error) {
	job.output = c.buffers.Get(codec.Capacity(int(job.size)))
	if job.input == nil {
		c.content = pipeline.Reserve(c.content, int(job.size))
	}
	// Without solid, every file is read to the same place, which stays in the cache.
	gathered, input, output := c.content[:0], job.input, job.output
	for i := range job.items {
		it := &job.items[i]
		var content []byte
		if it.origin == nil {
			content, input = input[:it.length], input[it.length:]
		} else if it.entry.Type == format.File && it.err == nil {
			content = c.read(it, gathered[len(gathered):])
		}
		switch {
		case job.solid && it.origin != nil:
			gathered = gathered[:len(gathered)+len(content)]
		case job.solid || len(content) == 0:
		case it.large != nil && c.findHoles && allZeros(content):
			it.zeros = true
		default:
			if it.body, err = format.NewBody(ctx, c.encoder, output, content); err != nil {
				return err
			}
			output = output[it.body.Len():it.body.Len()]
			c.report.advance(it.length)
		}
	}
	if job.solid {
		if job.input != nil {
			gathered = job.input
		}
		job.body, err = format.NewBody(ctx, c.encoder, output, gathered)
		c.report.advance(int64(len(gathered)))
	}
	return err
}

// allZeros compares data with itself, one byte on.
func allZeros(data []byte) bool {
	return len(data) == 0 || data[0] == 0 && bytes.Equal(data[1:], data[:len(data)-1])
}

// read reads an item's content into the capacity of buf, and shortens the item
// if the file has shrunk. A file that cannot be read is left out.
func (c *compressor) read(it *item, buf []byte) []byte {
	var n int
	var err error
	if it.large != nil {
		n, err = it.large.file.ReadAt(buf[:it.length], it.start)
	} else {
		n, err = c.readSmall(it, buf[:it.length])
	}
	if errors.Is(err, io.EOF) {
		it.length, it.size, it.changed, err = int64(n), it.start+int64(n), true, nil
	}
	if err != nil {
		it.err, n = err, 0
	}
	return buf[:n]
}

func (c *compressor) readSmall(it *item, buf []byte) (int, error) {
	if c.origin != it.origin {
		c.Close()
		c.origin, c.cursor = it.origin, disk.NewCursor(it.origin.dir, true)
	}
	dir, name, err := c.cursor.Parent(it.rel)
	if err != nil {
		return 0, err
	}
	file, err := dir.Open(name, c.follow)
	if err != nil {
		return 0, err
	}
	defer disk.Release(file)
	n, readErr := file.ReadAt(buf, 0)
	now, err := file.Stat()
	switch {
	case err != nil:
		return 0, err
	case !now.Mode.IsRegular():
		return 0, errors.New("it is no longer a file")
	}
	it.changed = hasChanged(it.info, now)
	return n, readErr
}

func hasChanged(before, now disk.Info) bool {
	return now.ID != before.ID || now.Size != before.Size || !now.ModTime.Equal(before.ModTime)
}
