package rarfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
)

// A cursor gives the content of files in the order of the archive. It decodes
// a solid block once, and only as far as the last file that is asked for.
type cursor struct {
	*Archive
	ctx     context.Context
	decoder *decoder // of the latest solid block
}

// open returns the content of a file that has its key.
func (c *cursor) open(f *file) (*contentReader, error) {
	if f.standsAlone() || f.size == 0 {
		return c.openAlone(c.ctx, f), nil
	}
	if f.kept == nil {
		content, err := c.advance(f)
		if err != nil || f.kept == nil {
			return content, err
		}
	}
	return newContentReader(f, storage.FromStart(f.kept), func() {}), nil
}

// advance brings the decoder to a file.
func (c *cursor) advance(wanted *file) (*contentReader, error) {
	if c.decoder == nil || c.decoder.block != wanted.block || c.decoder.next() > wanted.index {
		c.close()
		c.decoder = &decoder{ctx: c.ctx, volumes: &c.volumes, block: wanted.block}
	}
	for _, f := range wanted.block.files[c.decoder.next() : wanted.index+1] {
		if err := c.decoder.err; err != nil {
			return nil, afterFailure(err)
		}
		if err := c.begin(f); err != nil {
			return nil, err
		}
	}
	return newContentReader(wanted, c.decoder, func() {}), nil
}

func afterFailure(err error) error {
	if damage.IsFault(explain("", err)) {
		return fmt.Errorf("it depends on an earlier file of the solid stream: %w", err)
	}
	return err
}

// begin moves on to the next file. If copies of it follow, it is spilled, since the stream will have passed by then.
func (c *cursor) begin(f *file) (err error) {
	if f.unreadable == nil {
		if err := c.unlock(c.ctx, f); err != nil {
			return err
		}
	}
	c.decoder.begin()
	if !f.copied || f.kept != nil || f.size == unknownSize {
		return nil
	}
	f.kept, err = c.spill.Record(func(w io.Writer) error {
		_, err := io.Copy(w, io.LimitReader(c.decoder, f.size))
		return err
	})
	if err != nil && !errors.Is(err, c.decoder.err) {
		return damage.ReadError{Err: err}
	}
	return err
}

func (c *cursor) close() {
	if c.decoder != nil {
		c.decoder.close()
	}
}
