package jpeg

import (
	"encoding/binary"
	"iter"
	"slices"
)

// A scan is one pass over the blocks of some components.
type scan struct {
	segments []byte // all since the scan before, up to this one's header
	parts    []scanPart

	// A scan holds the coefficients from first to last, without their bits below lowBit.
	// If it refines, it holds only that bit.
	first, last int
	lowBit      uint
	refines     bool
	progressive bool

	mcusAcross, mcuCount int
	interval             int // MCUs in each restart interval but the last

	// These are the notes.
	padding []byte // for each interval, the bits that fill its last byte, inverted
	breaks  []int  // the MCUs at which a run of empty blocks ends, though the next one starts there
}

// A scanPart is what one component adds to each MCU.
type scanPart struct {
	plane        int
	across, down int
	dc, ac       table
}

const (
	zeroRunSymbol = 0xf0 // ZRL: sixteen zeros
	maxLowBit     = 13
	maxEmptyRun   = 1<<15 - 1
)

func (f *frame) readScanHeader(payload []byte) (scan, error) {
	if len(payload) == 0 || payload[0] == 0 || len(payload) != 4+2*int(payload[0]) {
		return scan{}, errSyntax
	}
	s := scan{last: 63, progressive: f.progressive, mcusAcross: f.mcusAcross, mcuCount: f.mcusAcross * f.mcusDown}
	selectors, band := payload[1:len(payload)-3], payload[len(payload)-3:]
	for selector := range slices.Chunk(selectors, 2) {
		part, err := f.partFor(selector[0], selector[1])
		if err != nil {
			return scan{}, err
		}
		s.parts = append(s.parts, part)
	}
	if len(s.parts) == 1 { // A component that is alone in its scan has MCUs of one block.
		c := &f.components[s.parts[0].plane]
		s.parts[0].across, s.parts[0].down = 1, 1
		s.mcusAcross, s.mcuCount = c.width, c.width*c.height
	}
	if s.mcuCount > MaxBlocks {
		return scan{}, errTooLarge
	}
	s.interval = s.mcuCount
	if f.interval > 0 {
		s.interval = f.interval
	}
	if f.progressive {
		if err := s.setBand(band); err != nil {
			return scan{}, err
		}
	}
	return s, f.progress(&s)
}

func (f *frame) partFor(id, tables byte) (scanPart, error) {
	plane := slices.IndexFunc(f.components, func(c component) bool { return c.id == id })
	dc, ac := int(tables>>4), int(tables&15)
	if plane < 0 || max(dc, ac) >= len(f.tables[0]) {
		return scanPart{}, errSyntax
	}
	c := &f.components[plane]
	return scanPart{plane: plane, across: c.across, down: c.down, dc: f.tables[0][dc], ac: f.tables[1][ac]}, nil
}

func (s *scan) setBand(band []byte) error {
	s.first, s.last = int(band[0]), int(band[1])
	s.lowBit = uint(band[2] & 15)
	earlierLowBit := uint(band[2] >> 4)
	s.refines = earlierLowBit > 0
	isDC := s.first == 0 && s.last == 0
	isAC := s.first > 0 && s.first <= s.last && s.last < 64 && len(s.parts) == 1
	skipsBits := s.refines && earlierLowBit != s.lowBit+1
	if !isDC && !isAC || s.lowBit > maxLowBit || skipsBits {
		return errSyntax
	}
	return nil
}

// progress notes the bits that a scan gives. None may be given twice or skipped,
// or the final coefficients would not tell what each scan held.
func (f *frame) progress(s *scan) error {
	var expected uint8
	if s.refines {
		expected = uint8(s.lowBit) + 2
	}
	for _, part := range s.parts {
		lowestBit := &f.components[part.plane].lowestBit
		for k := s.first; k <= s.last; k++ {
			if lowestBit[k] != expected {
				return errUnsupported
			}
			lowestBit[k] = uint8(s.lowBit) + 1
		}
	}
	return nil
}

func (s *scan) blockCount() (count int) {
	for _, part := range s.parts {
		count += part.across * part.down * s.mcuCount
	}
	return count
}

func (s *scan) intervalCount() int { return divideUp(s.mcuCount, s.interval) }

// band has a bit for each AC coefficient of the scan.
func (s *scan) band() uint64 { return between(max(s.first, 1), s.last+1) }

// between has the bits from low up to, but not including, high.
func between(low, high int) uint64 { return (1<<uint(high) - 1) &^ (1<<uint(low) - 1) }

// A place is a block as a scan meets it.
type place struct {
	*Block
	mcu, part int
}

// places yields the blocks of one restart interval, in the order of the scan.
func (p *Picture) places(s *scan, interval int) iter.Seq[place] {
	return func(yield func(place) bool) {
		start := interval * s.interval
		column, row := start%s.mcusAcross, start/s.mcusAcross
		for mcu := start; mcu < min(start+s.interval, s.mcuCount); mcu++ {
			for i := range s.parts {
				part := &s.parts[i]
				plane := &p.Planes[part.plane]
				for y := row * part.down; y < (row+1)*part.down; y++ {
					for x := column * part.across; x < (column+1)*part.across; x++ {
						if !yield(place{&plane.Blocks[y*plane.Width+x], mcu, i}) {
							return
						}
					}
				}
			}
			column++
			if column == s.mcusAcross {
				column = 0
				row++
			}
		}
	}
}

func (s *scan) appendNotes(dst []byte) []byte {
	dst = append(dst, s.padding...)
	dst = binary.AppendUvarint(dst, uint64(len(s.breaks)))
	previous := 0
	for _, mcu := range s.breaks {
		dst = binary.AppendUvarint(dst, uint64(mcu-previous))
		previous = mcu
	}
	return dst
}

func (s *scan) readNotes(src []byte) (rest []byte, err error) {
	if len(src) < s.intervalCount() {
		return nil, errSyntax
	}
	s.padding, src = src[:s.intervalCount()], src[s.intervalCount():]
	count, n := binary.Uvarint(src)
	if n <= 0 {
		return nil, errSyntax
	}
	src = src[n:]
	mcu := 0
	for range count {
		distance, n := binary.Uvarint(src)
		if n <= 0 || distance == 0 || distance >= uint64(s.mcuCount-mcu) {
			return nil, errSyntax
		}
		mcu += int(distance)
		s.breaks = append(s.breaks, mcu)
		src = src[n:]
	}
	return src, nil
}
