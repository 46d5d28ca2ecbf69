package recompress

import (
	"context"
	"errors"

	"harc/internal/hugepage"
)

var errRecipe = errors.New("the recipe does not fit the plain bytes")

// A joiner is one call of Join.
type joiner struct {
	*Coder
	ctx   context.Context
	more  func() ([]byte, error)
	plain []byte // what is left of the latest piece
}

// Join appends the size bytes of content to dst. It calls more for each piece of the plain bytes, and needs all of the last.
func (c *Coder) Join(ctx context.Context, dst, recipe []byte, size int, more func() ([]byte, error)) ([]byte, error) {
	c.reset(size)
	c.recipe.StartReading(recipe)
	j := &joiner{Coder: c, ctx: ctx, more: more}
	dst, err := j.join(dst, size, 0, maxOpen)
	if err != nil {
		return nil, err
	}
	rest, err := j.recipe.Finish()
	if err == nil && len(rest)+len(j.plain) > 0 {
		err = errRecipe
	}
	return dst, err
}

// join appends the content, or what a stream holds. The streams in that may hold room bytes.
func (j *joiner) join(dst []byte, size, depth, room int) (_ []byte, err error) {
	start, end := len(dst), len(dst)+size
	for {
		r := j.codeRecord(depth, record{})
		if err := errors.Join(j.recipe.Err(), j.ctx.Err()); err != nil {
			return nil, err
		}
		if r.kind == none {
			return j.appendPlain(dst, end-len(dst), end)
		}
		if r.kind > repeat || depth == maxDepth || r.gap > end-len(dst) {
			return nil, errRecipe
		}
		if dst, err = j.appendPlain(dst, r.gap, end); err != nil {
			return nil, err
		}
		switch r.kind {
		case repeat:
			dst, err = j.appendRepeat(dst, r.size, start)
		case picture:
			dst, err = j.appendPicture(dst, r.size, end)
		default:
			dst, err = j.appendHolder(dst, r, end, depth, room)
		}
		if err != nil {
			return nil, err
		}
		if len(dst) > end {
			return nil, errRecipe
		}
	}
}

// appendPlain appends count bytes to dst, which is said to grow to end.
func (j *joiner) appendPlain(dst []byte, count, end int) (_ []byte, err error) {
	for count > 0 {
		if len(j.plain) == 0 {
			if j.plain, err = j.more(); err != nil {
				return nil, err
			}
		}
		n := min(count, len(j.plain))
		dst = append(hugepage.Grow(dst, n, end), j.plain[:n]...)
		j.plain = j.plain[n:]
		count -= n
	}
	return dst, nil
}

func (j *joiner) appendRepeat(dst []byte, size, start int) ([]byte, error) {
	distance := j.recipe.Number(&j.distance, 0)
	if size == 0 || size > distance || distance > len(dst)-start {
		return nil, errRecipe
	}
	return append(dst, dst[len(dst)-distance:][:size]...), nil
}

func (j *joiner) appendPicture(dst []byte, skeletonSize, end int) (_ []byte, err error) {
	if skeletonSize > maxOpen {
		return nil, errRecipe
	}
	if j.skeleton, err = j.appendPlain(j.skeleton[:0], skeletonSize, skeletonSize); err != nil {
		return nil, err
	}
	if err := j.picture.Prepare(j.skeleton, end-len(dst), &j.left.picture); err != nil {
		return nil, err
	}
	if err := j.codePicture(j.ctx); err != nil {
		return nil, err
	}
	return j.picture.Join(dst, end)
}

// appendHolder appends a stream that holds other bytes.
func (j *joiner) appendHolder(dst []byte, r record, end, depth, room int) ([]byte, error) {
	j.left.opened -= r.size
	if r.size > room || j.left.opened < 0 {
		return nil, errRecipe
	}
	held, err := j.join(j.buffers[depth][:0], r.size, depth+1, room-r.size)
	if err != nil {
		return nil, err
	}
	j.buffers[depth] = held
	if r.kind == chunks {
		return j.redoChunks(dst, held, end)
	}
	return j.reflater().Redo(j.ctx, dst, held, end)
}
