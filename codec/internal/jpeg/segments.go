package jpeg

import "encoding/binary"

// These are the second bytes of markers.
const (
	markerBaseline    = 0xc0
	markerExtended    = 0xc1
	markerProgressive = 0xc2
	markerHuffman     = 0xc4
	markerRestart     = 0xd0 // and the seven after it
	markerScan        = 0xda
	markerQuantizer   = 0xdb
	markerInterval    = 0xdd
	markerApplication = 0xe0 // It and all after it hold nothing that matters here.
)

// A frame is what the segments so far have said.
type frame struct {
	progressive          bool
	components           []component
	mcusAcross, mcusDown int
	interval             int // MCUs between restart markers, or 0
	steps                [4][64]uint16
	tables               [2][4]table // for DC and for AC
}

type component struct {
	id, quantizer byte
	across, down  int // blocks in an MCU
	width, height int // in blocks, without those that only fill up an MCU
	// lowestBit is, for each coefficient, one more than the lowest bit that the scans so far have given, or 0.
	lowestBit [64]uint8
}

// A segmentReader reads marker segments into a picture's frame.
type segmentReader struct {
	picture *Picture
	work    *int
}

// nextScan reads the segments at the start of src, up to the header of a scan.
func (r segmentReader) nextScan(src []byte) (s scan, err error) {
	rest := src
	for err == nil {
		var marker byte
		var payload []byte
		marker, payload, rest, err = r.cutSegment(rest)
		switch {
		case err != nil:
		case marker == markerScan:
			s, err = r.picture.readScanHeader(payload)
			s.segments = src[:len(src)-len(rest)]
			if err == nil {
				err = r.spend(s.blockCount())
			}
			return s, err
		default:
			err = r.picture.readSegment(marker, payload)
		}
	}
	return scan{}, err
}

func (r segmentReader) spend(amount int) error {
	*r.work -= amount
	if *r.work < 0 {
		return errTooLarge
	}
	return nil
}

func (r segmentReader) cutSegment(src []byte) (marker byte, payload, rest []byte, err error) {
	for len(src) > 1 && src[0] == 0xff && src[1] == 0xff { // A marker may follow fill bytes.
		src = src[1:]
		*r.work--
	}
	if len(src) < 4 || src[0] != 0xff {
		return 0, nil, nil, errSyntax
	}
	end := 2 + int(binary.BigEndian.Uint16(src[2:]))
	if end < 4 || end > len(src) {
		return 0, nil, nil, errSyntax
	}
	cost := 1
	if src[1] < markerApplication {
		cost = end // It is read, and not only passed over.
	}
	return src[1], src[4:end], src[end:], r.spend(cost)
}

func (f *frame) readSegment(marker byte, payload []byte) error {
	switch {
	case marker == markerBaseline, marker == markerExtended, marker == markerProgressive:
		return f.readFrameHeader(payload, marker == markerProgressive)
	case marker == markerHuffman:
		return f.readTables(payload)
	case marker == markerQuantizer:
		return f.readQuantizers(payload)
	case marker == markerInterval && len(payload) == 2:
		f.interval = int(binary.BigEndian.Uint16(payload))
		return nil
	case marker >= markerApplication:
		return nil
	}
	return errUnsupported
}

func (f *frame) readFrameHeader(payload []byte, progressive bool) error {
	const fixedSize, componentSize, maxComponents, maxSampling = 6, 3, 4, 4
	if f.components != nil || len(payload) <= fixedSize || len(payload) != fixedSize+componentSize*int(payload[5]) {
		return errSyntax
	}
	height := int(binary.BigEndian.Uint16(payload[1:]))
	width := int(binary.BigEndian.Uint16(payload[3:]))
	if width == 0 || height == 0 || payload[5] > maxComponents {
		return errUnsupported
	}

	var components []component
	var mostAcross, mostDown int
	for rest := payload[fixedSize:]; len(rest) > 0; rest = rest[componentSize:] {
		c := component{id: rest[0], across: int(rest[1] >> 4), down: int(rest[1] & 15), quantizer: rest[2]}
		if min(c.across, c.down) < 1 || max(c.across, c.down) > maxSampling || int(c.quantizer) >= len(f.steps) {
			return errSyntax
		}
		mostAcross = max(mostAcross, c.across)
		mostDown = max(mostDown, c.down)
		components = append(components, c)
	}
	for i := range components {
		c := &components[i]
		c.width = divideUp(width*c.across, 8*mostAcross)
		c.height = divideUp(height*c.down, 8*mostDown)
	}
	f.components = components
	f.progressive = progressive
	f.mcusAcross = divideUp(width, 8*mostAcross)
	f.mcusDown = divideUp(height, 8*mostDown)
	return nil
}

func divideUp(a, b int) int { return (a + b - 1) / b }

func (f *frame) readQuantizers(payload []byte) error {
	for len(payload) > 0 {
		stepSize, number := 1+int(payload[0]>>4), int(payload[0]&15)
		payload = payload[1:]
		if stepSize > 2 || number >= len(f.steps) || len(payload) < 64*stepSize {
			return errSyntax
		}
		for k := range 64 {
			step := uint16(payload[0])
			if stepSize == 2 {
				step = binary.BigEndian.Uint16(payload)
			}
			f.steps[number][k] = step
			payload = payload[stepSize:]
		}
	}
	return nil
}

func (f *frame) readTables(payload []byte) error {
	for len(payload) > 0 {
		class, number := int(payload[0]>>4), int(payload[0]&15)
		if class >= len(f.tables) || number >= len(f.tables[0]) {
			return errSyntax
		}
		t, rest, err := cutTable(payload[1:])
		if err != nil {
			return err
		}
		f.tables[class][number] = t
		payload = rest
	}
	return nil
}
