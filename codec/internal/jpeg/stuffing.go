package jpeg

import "bytes"

// In a scan's data each byte 0xff is followed by a 0, so that it is not taken for a marker.

// unstuff appends the data at the start of src without those zeros. It ends at a marker.
func unstuff(dst, src []byte) []byte {
	for {
		i := bytes.IndexByte(src, 0xff)
		if i < 0 {
			return append(dst, src...)
		}
		if i+1 == len(src) || src[i+1] != 0 {
			return append(dst, src[:i]...)
		}
		dst = append(dst, src[:i+1]...)
		src = src[i+2:]
	}
}

// skipScanData returns src from its first marker on that is no restart marker.
func skipScanData(src []byte) []byte {
	for {
		i := bytes.IndexByte(src, 0xff)
		if i < 0 || i+1 == len(src) {
			return nil
		}
		if next := src[i+1]; next != 0 && next&^7 != markerRestart {
			return src[i:]
		}
		src = src[i+2:]
	}
}

// stuff appends data with those zeros.
func stuff(dst, data []byte) []byte {
	for {
		i := bytes.IndexByte(data, 0xff)
		if i < 0 {
			return append(dst, data...)
		}
		dst = append(dst, data[:i+1]...)
		dst = append(dst, 0)
		data = data[i+1:]
	}
}

func stuffedSize(data []byte) int { return len(data) + bytes.Count(data, []byte{0xff}) }

// restartMarker returns the marker that stands before an interval other than the first.
func restartMarker(interval int) []byte { return []byte{0xff, markerRestart + byte(interval-1)%8} }
