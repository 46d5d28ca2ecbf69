package encode

import (
	"context"

	"harc/archive/internal/core/load"
	"harc/codec"
)

// levelLadder holds the levels that matchLevel tries. It leaves out some, since each try costs
// as much as packing the section, and the next level above one of those takes little longer.
var levelLadder = []int{codec.DefaultLevel, 4, 6, 7}

// matchLevel returns a recipe that compresses an old LZ section as well as it was.
//
// An archive does not record its level. So this compresses the old content at one
// level after another, until the result is no larger than what is stored.
func (c *compressor) matchLevel(ctx context.Context, old load.Packed) (recipe, error) {
	stored := old.Section()
	content, err := c.loader.Load(load.Span{Content: old}, contentSize(stored))
	if err != nil {
		return recipe{}, err
	}
	sizeWith := func(how recipe) (int, error) {
		encoder, err := c.encoder(how)
		if err != nil {
			return 0, err
		}
		encoder.OnProgress = nil // A try is no progress.
		block, err := encoder.EncodeContext(ctx, c.trial, content)
		c.trial = block.Data
		return len(block.Data), err
	}

	how := recipe{method: codec.LZ}
	for _, how.level = range levelLadder {
		size, err := sizeWith(how)
		if err != nil || size <= stored.Stored {
			return how, err
		}
		if how.level != codec.DefaultLevel {
			continue
		}
		// The section may owe its size to long repeats instead.
		far := recipe{method: codec.LZ, level: how.level, far: true}
		farSize, err := sizeWith(far)
		if err != nil || farSize <= stored.Stored {
			return far, err
		}
		how.far = farSize < size-size/200
	}
	how.level = codec.MaxLevel
	return how, nil
}
