// Package recompress opens the compressed streams in some content, so that what they hold can be compressed better.
// It is the core of the method "recompressed"; see spec/RECOMPRESSION.md.
//
// Split finds streams by their signatures, also within each other. It turns the content
// into plain bytes, for another method to compress, and a recipe. Join follows the recipe.
package recompress

import (
	"context"

	"harc/codec/internal/jpeg"
	"harc/codec/internal/photo"
	"harc/codec/internal/rans"
	"harc/codec/internal/reflate"
)

// A kind is a sort of stream.
type kind uint32

const (
	none     kind = iota // The rest is plain.
	deflated             // holds what it inflates to
	chunks               // of a PNG; holds their payloads, joined
	picture              // a JPEG; its skeleton is plain, and its coefficients are in the recipe
	repeat               // the same bytes as an earlier stream
)

// These limits bound the time and the memory that any content can take.
const (
	// maxDepth is how many streams may lie within each other.
	maxDepth = 5
	// maxOpen is the most that a stream and all around it may hold together.
	maxOpen = 64 << 20
)

// An allowance is what is left of the work that one piece of content may take.
type allowance struct {
	opened  int // bytes that streams may still hold
	picture int // see jpeg.Picture.Split
}

func allowanceFor(size int) allowance {
	size = min(size, maxOpen) // No section is larger, and so the sums fit 32 bits.
	return allowance{opened: 2*maxOpen + 6*size, picture: 16<<20 + 16*size}
}

// A Coder splits content and joins it again. The zero value is ready.
type Coder struct {
	// OnPicture, if not nil, is told of the work on pictures, in coefficients that are not 0.
	OnPicture func(coefficients int)

	recipe rans.Series
	left   allowance
	kinds  [maxDepth + 1]rans.CDF // by depth
	gaps   [maxDepth + 1]rans.Number
	sizes  [repeat + 1]rans.Number // by kind

	distance, chunkCount rans.Number
	chunkSize            rans.Repeated

	// Content without streams needs none of these, so they are made on first use.
	reflate       *reflate.Coder
	reflateIsUsed bool
	photo         *photo.Model
	photoIsUsed   bool
	picture       jpeg.Picture
	buffers       [maxDepth][]byte // for what the open stream at each depth holds
	skeleton      []byte
	pairs         *pairSet
}

func (c *Coder) reset(size int) {
	const inertia = 6
	number := rans.UniformNumber(inertia)
	for depth := range c.kinds {
		c.kinds[depth] = rans.Uniform(inertia)
		c.gaps[depth] = number
	}
	for k := range c.sizes {
		c.sizes[k] = number
	}
	c.distance, c.chunkCount = number, number
	c.chunkSize = rans.UniformRepeated(inertia)
	c.left = allowanceFor(size)
	c.reflateIsUsed, c.photoIsUsed = false, false
}

func (c *Coder) reflater() *reflate.Coder {
	if c.reflate == nil {
		c.reflate = new(reflate.Coder)
	}
	if !c.reflateIsUsed {
		c.reflate.Reset(&c.recipe)
		c.reflateIsUsed = true
	}
	return c.reflate
}

// codePicture writes or reads the coefficients of c.picture.
func (c *Coder) codePicture(ctx context.Context) error {
	if c.photo == nil {
		c.photo = new(photo.Model)
	}
	if !c.photoIsUsed {
		c.photo.Reset()
		c.photoIsUsed = true
	}
	return c.photo.Code(ctx, &c.recipe, c.picture.Planes, c.OnPicture)
}

// A record announces a stream.
type record struct {
	kind kind
	gap  int // plain bytes before it
	size int // of what it holds, of its skeleton, or of what it repeats
}

func (c *Coder) codeRecord(depth int, r record) record {
	r.kind = kind(c.recipe.Symbol(&c.kinds[depth], uint32(r.kind)))
	if r.kind != none && r.kind <= repeat {
		r.gap = c.recipe.Number(&c.gaps[depth], r.gap)
		r.size = c.recipe.Number(&c.sizes[r.kind], r.size)
	}
	return r
}
