// Package jpeg takes the Huffman coding off a JPEG picture, and puts it back bit for bit.
// See "Pictures" in spec/RECOMPRESSION.md.
//
// A picture is split into its coefficients and its skeleton. The skeleton is the marker segments as
// they are, with a few notes in place of each scan's data, on the choices that an encoder has.
// Whatever those notes cannot express makes Split fail, so that Join always gives the same bytes.
package jpeg

import (
	"errors"

	"harc/internal/hugepage"
	"harc/internal/memory"
)

// Starts reports whether a picture may start so. It starts with its first segment that matters, so that
// SOI, and the metadata after that with any thumbnail in it, are left to whatever comes before.
func Starts(src []byte) bool {
	if len(src) < 4 || src[0] != 0xff || src[2] > 7 { // No such segment has 2 KiB.
		return false
	}
	switch src[1] {
	case markerBaseline, markerExtended, markerProgressive, markerHuffman, markerQuantizer, markerInterval:
		return true
	}
	return false
}

// MaxBlocks bounds a picture, and so its memory. It is enough for 55 megapixels with the usual
// sampling of colour, and for 27 with full colour.
const MaxBlocks = 5 << 18

// A Block is the quantized coefficients of 8 by 8 samples.
type Block struct {
	Coefficients [64]int16 // in zigzag order
	Nonzero      uint64    // has bit k set if coefficient k is not 0, for k from 1
}

// A Plane is the blocks of one component, row by row. It includes those that only fill up the last MCU.
type Plane struct {
	Blocks        []Block
	Width, Height int
	Steps         [64]uint16 // of the quantizer, in zigzag order; none is 0
}

// A Picture can be used for one JPEG after another. The zero value is ready.
type Picture struct {
	Planes []Plane

	frame
	scans   []scan
	blocks  []Block // of all planes
	scratch []byte  // the data of one restart interval, without stuffing
}

var (
	errSyntax      = errors.New("a picture's segments are malformed")
	errUnsupported = errors.New("a picture is of an unsupported kind")
	errTooLarge    = errors.New("a picture is too large")
	errScan        = errors.New("a picture's scan cannot be redone")
)

// Split reads the picture at the start of src, up to the end of its last scan. It fills the
// planes, appends the skeleton to dst, and returns how many bytes the picture has.
//
// It takes from work one for each segment, and for each block in each scan, and fails if that runs out.
func (p *Picture) Split(dst, src []byte, work *int) (skeleton []byte, size int, err error) {
	p.reset()
	segments := segmentReader{picture: p, work: work}
	rest := src
	for {
		s, err := segments.nextScan(rest)
		if err != nil && len(p.scans) > 0 {
			return dst, len(src) - len(rest), nil // Usually EOI follows, but anything may.
		}
		if err != nil {
			return nil, 0, err
		}
		rest = rest[len(s.segments):]
		if len(p.scans) == 0 {
			if err := p.allocate(len(rest)); err != nil {
				return nil, 0, err
			}
		}
		p.addScan(s)
		dst, rest, err = p.readScan(append(dst, s.segments...), rest, &s)
		if err != nil {
			return nil, 0, err
		}
	}
}

// Measure returns the size that Split would, if the scans turn out to be sound. It decodes none of them.
func (p *Picture) Measure(src []byte, work *int) int {
	p.reset()
	segments := segmentReader{picture: p, work: work}
	rest := src
	for {
		s, err := segments.nextScan(rest)
		if err != nil {
			return len(src) - len(rest)
		}
		rest = skipScanData(rest[len(s.segments):])
	}
}

// Prepare reads a skeleton, and makes empty planes for the picture, which has at most size bytes.
// It takes from work as Split does.
func (p *Picture) Prepare(skeleton []byte, size int, work *int) error {
	p.reset()
	segments := segmentReader{picture: p, work: work}
	for len(skeleton) > 0 || len(p.scans) == 0 {
		s, err := segments.nextScan(skeleton)
		if err != nil {
			return err
		}
		skeleton, err = s.readNotes(skeleton[len(s.segments):])
		if err != nil {
			return err
		}
		if len(p.scans) == 0 {
			if err := p.allocate(size); err != nil {
				return err
			}
		}
		p.addScan(s)
	}
	return nil
}

// Join appends the picture, once the planes that Prepare has made are filled. It fails soon after dst has grown past limit.
func (p *Picture) Join(dst []byte, limit int) (_ []byte, err error) {
	for i := range p.scans {
		s := &p.scans[i]
		dst, err = p.writeScan(append(dst, s.segments...), s, limit)
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func (p *Picture) reset() {
	p.Planes = p.Planes[:0]
	p.frame = frame{}
	p.scans = p.scans[:0]
}

// allocate makes the planes of a picture that has at most size bytes.
func (p *Picture) allocate(size int) error {
	total := 0
	for _, c := range p.components {
		plane := Plane{Width: p.mcusAcross * c.across, Height: p.mcusDown * c.down}
		for k := range plane.Steps {
			plane.Steps[k] = 1
		}
		total += plane.Width * plane.Height
		p.Planes = append(p.Planes, plane)
	}
	// A real block takes at least one bit, so a false header costs little.
	if total > MaxBlocks || total/16 > size {
		return errTooLarge
	}
	if total > cap(p.blocks) {
		p.blocks = nil // The old ones may be collected to make room.
		p.blocks = hugepage.MakeRecords[Block](roomFor(total))
	} else {
		clear(p.blocks[:total])
	}
	free := p.blocks[:total]
	for i := range p.Planes {
		plane := &p.Planes[i]
		plane.Blocks = free[:plane.Width*plane.Height]
		free = free[len(plane.Blocks):]
	}
	return nil
}

// roomFor returns how many blocks to allocate. Those that are never touched cost nothing,
// whereas growing would leave garbage behind, and page faults ahead.
func roomFor(blocks int) int {
	if blocks < MaxBlocks/16 || memory.Scarce() {
		return blocks
	}
	return MaxBlocks
}

// addScan also settles the quantizers of the scan's planes: those of a plane's last scan count.
func (p *Picture) addScan(s scan) {
	p.scans = append(p.scans, s)
	for _, part := range s.parts {
		steps := &p.steps[p.components[part.plane].quantizer]
		for k, step := range steps {
			p.Planes[part.plane].Steps[k] = max(step, 1)
		}
	}
}
