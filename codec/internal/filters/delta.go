package filters

import "encoding/binary"

// A shape says how a table is laid out: rows of stride bytes, made of numbers of
// 1, 2 or 4 bytes with the low one first. The filter subtracts from each number the
// one a row before it. For smooth samples, such as sound, it does so twice.
type shape uint32

const maxStride = 64

func makeShape(stride, width, order int) shape { return shape(stride<<3 | width>>1<<1 | (order - 1)) }

func (s shape) stride() int { return int(s >> 3) }
func (s shape) width() int  { return 1 << (s >> 1 & 3) }
func (s shape) order() int  { return int(s&1) + 1 }

func (s shape) valid() bool {
	return s.width() <= 4 && s.stride() >= 1 && s.stride() <= maxStride && s.stride()%s.width() == 0
}

// subtract appends the differences of table to dst.
func (s shape) subtract(dst, table []byte) []byte {
	dst = append(dst, table...)
	data := dst[len(dst)-len(table):]
	stride, width := s.stride(), s.width()
	for range s.order() {
		for pos := len(data) - len(data)%width - width; pos >= stride; pos -= width {
			here, above := data[pos:], data[pos-stride:]
			switch width {
			case 1:
				here[0] -= above[0]
			case 2:
				binary.LittleEndian.PutUint16(here, binary.LittleEndian.Uint16(here)-binary.LittleEndian.Uint16(above))
			default:
				binary.LittleEndian.PutUint32(here, binary.LittleEndian.Uint32(here)-binary.LittleEndian.Uint32(above))
			}
		}
	}
	return dst
}

// add reverses subtract in place.
func (s shape) add(data []byte) {
	stride, width := s.stride(), s.width()
	for range s.order() {
		for pos := stride; pos+width <= len(data); pos += width {
			here, above := data[pos:], data[pos-stride:]
			switch width {
			case 1:
				here[0] += above[0]
			case 2:
				binary.LittleEndian.PutUint16(here, binary.LittleEndian.Uint16(here)+binary.LittleEndian.Uint16(above))
			default:
				binary.LittleEndian.PutUint32(here, binary.LittleEndian.Uint32(here)+binary.LittleEndian.Uint32(above))
			}
		}
	}
}
