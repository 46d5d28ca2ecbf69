package lz2

import (
	"errors"

	"harc/codec/internal/far"
	"harc/codec/internal/rans"
	"harc/internal/hugepage"
)

var (
	errChunk = errors.New("a chunk is of an unknown sort or ends too early")
	errMatch = errors.New("a match reaches outside its chunk or before the start")
)

// A Decoder holds the CDFs for decoding. The zero value is ready.
type Decoder struct {
	model   *model
	in      rans.Decoder
	recent  recents
	history uint8 // The generator of the kernel cannot find a field of a named number type.
}

// slack is how far a copy may write past its end.
const slack = 16

// Append appends size bytes decoded from the start of src, and may scribble on
// the capacity of dst beyond them. It returns the rest of src.
func (d *Decoder) Append(dst, src []byte, size int) (out, rest []byte, err error) {
	if d.model == nil {
		d.model = new(model)
	}
	d.model.reset()
	d.recent = firstRecents
	d.history = 0
	start := len(dst)
	for pos := 0; pos < size; pos += chunkSize {
		n := min(chunkSize, size-pos)
		dst = hugepage.Grow(dst, n+slack, start+size+slack)
		switch {
		case len(src) > n && src[0] == chunkRaw:
			dst = append(dst, src[1:1+n]...)
			src = src[1+n:]
		case len(src) > 0 && src[0] == chunkCoded:
			dst = dst[:len(dst)+n]
			if src, err = d.chunk(dst[start:], pos, src[1:]); err != nil {
				return nil, nil, err
			}
		default:
			return nil, nil, errChunk
		}
	}
	return dst, src, nil
}

// chunk fills data from pos on. data has slack bytes of spare capacity.
func (d *Decoder) chunk(data []byte, pos int, src []byte) (rest []byte, err error) {
	if err := d.in.Start(src); err != nil {
		return nil, err
	}
	stop := len(data)
	data = data[:stop+slack]
	for pos < stop {
		var length uint32
		pos, length = decodeCommands(d, data, pos, stop)
		if length == 0 {
			continue
		}
		offset := d.recent[0]
		if uint64(offset) > uint64(pos) || int(length) > stop-pos {
			return nil, errMatch
		}
		far.Copy(data, pos, int(length), int(offset))
		pos += int(length)
	}
	return d.in.Finish()
}

// decodeCommandsGo fills data from pos on, and returns how far it has got. Before stop, it ends only at a match that is
// invalid, or that overlaps itself closely. It then returns the length of that, and has made its offset the latest.
func decodeCommandsGo(d *Decoder, data []byte, pos, stop int) (reached int, unfinished uint32) {
	m, in, recent := d.model, &d.in, &d.recent
	for pos < stop {
		c := situationAt(data, pos, history(d.history), recent[0])
		command := in.ReadMixed(m.command(c))
		d.history = uint8(c.history.after(command))
		length := command + minMatch - commandNew
		switch {
		case command == commandLiteral:
			high := in.ReadMixed(m.high(c))
			data[pos] = byte(high<<4 | in.ReadMixed(m.low(c, high)))
			pos++
			continue
		case command == commandByte:
			length = 1
		case command < commandNew:
			place := (command - commandRecent) % recentCount
			length = minMatch + d.readLength(&m.recentLength, place, c)
			recent.use(place, recent[place])
		default:
			if command == commandLong {
				length += d.readLength(&m.newLength, 0, c)
			}
			recent.use(recentCount-1, d.readOffset(length))
		}

		offset := recent[0]
		isValid := uint64(offset) <= uint64(pos) && int(length) <= stop-pos
		if !isValid || offset < min(slack, length) {
			return pos, length
		}
		from, end := pos-int(offset), pos+int(length)
		for ; pos < end; pos, from = pos+slack, from+slack {
			*(*[slack]byte)(data[pos:]) = [slack]byte(data[from:])
		}
		pos = end
	}
	return pos, 0
}

func (d *Decoder) readLength(m *lengthModel, place uint32, c situation) uint32 {
	short := d.in.Read(&m.short[place][c.phase&3])
	if short < 15 {
		return short
	}
	base, rawBits := lengthScale.Base(d.in.Read(&m.slot))
	return 15 + (base+d.in.ReadBits(rawBits))<<4 + d.in.Read(&m.low)
}

// readOffset returns an offset of at least 1. A slot out of range gives one that still
// fits 32 bits but lies before the start of the data, so the caller rejects it.
func (d *Decoder) readOffset(length uint32) uint32 {
	context := offsetContext(length)
	high := d.in.Read(&d.model.offsetHigh[context])
	slot := min(high<<4|d.in.Read(&d.model.offsetMiddle[context][high&15]), maxOffsetSlot+1)
	base, rawBits := offsetScale.Base(slot)
	if rawBits > 15 {
		base += d.in.ReadBits(rawBits-15) << 15
		rawBits = 15
	}
	base += d.in.ReadBits(rawBits)
	return 1 + base<<4 + d.in.Read(&d.model.offsetLow[lowContext(slot)&3])
}

// maxOffsetSlot is that of the furthest offset.
const maxOffsetSlot = 159
