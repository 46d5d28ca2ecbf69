package specreader

import "math/bits"

const (
	symbolEOB = 0x00
	symbolZRL = 0xF0
)

// A scanWriter writes the data of a scan, as in annexes F and G of T.81.
type scanWriter struct {
	*scan
	to            *run
	current, used int // the byte that is being filled

	mcu          int
	predictions  [4]int // the latest DC of each of the scan's components
	unusedBreaks []int
	endsOfBand   int
	waiting      []byte // correction bits of the run of ends of band
}

func (s *scan) write(out *run) {
	w := &scanWriter{scan: s, to: out, unusedBreaks: s.breaks}
	for i, fill := range s.fills {
		if i > 0 {
			out.add(0xFF, byte(0xD0+(i-1)%8))
		}
		w.predictions = [4]int{}
		end := min(w.mcu+s.interval, s.mcus())
		for ; w.mcu < end; w.mcu++ {
			w.writeMCU()
		}
		w.flushEndsOfBand()
		w.number(int(^fill), (8-w.used)%8)
	}
}

func (w *scanWriter) writeMCU() {
	column, row := w.mcu%w.columns, w.mcu/w.columns
	for i, c := range w.components {
		for y := range c.v {
			for x := range c.h {
				w.writeBlock(i, c.plane.blockAt(column*c.h+x, row*c.v+y))
			}
		}
	}
}

func (w *scanWriter) writeBlock(component int, b *jpegBlock) {
	if w.ss == 0 {
		w.writeDC(component, int(b.c[0][0])>>w.al)
	}
	if w.se > 0 {
		w.writeAC(w.components[component].ac, b)
	}
}

func (w *scanWriter) writeDC(component, value int) {
	if w.ah > 0 {
		w.number(value, 1)
		return
	}
	w.value(w.components[component].dc, 0, value-w.predictions[component])
	w.predictions[component] = value
}

// shifted gives the kth coefficient in zigzag order after the point transform.
func (w *scanWriter) shifted(b *jpegBlock, k int) int {
	return int(b.c[zigzag[k][0]][zigzag[k][1]]) / (1 << w.al)
}

// isOld says whether an earlier scan has made a shifted coefficient other than 0.
func (w *scanWriter) isOld(value int) bool { return w.ah > 0 && abs(value) > 1 }

// writeAC serves all kinds of scan. Only one that refines has correction bits.
func (w *scanWriter) writeAC(table *jpegTable, b *jpegBlock) {
	first := max(w.ss, 1)
	lastNew := 0
	for k := first; k <= w.se; k++ {
		value := w.shifted(b, k)
		if value != 0 && !w.isOld(value) {
			lastNew = k
		}
	}
	if lastNew > 0 {
		w.flushEndsOfBand()
	}

	zeros := 0
	var corrections []byte
	for k := first; k <= w.se; k++ {
		value := w.shifted(b, k)
		if value == 0 {
			zeros++
			continue
		}
		for zeros > 15 && k <= lastNew {
			w.symbol(table, symbolZRL)
			w.flush(&corrections)
			zeros -= 16
		}
		if w.isOld(value) {
			corrections = append(corrections, byte(value&1))
			continue
		}
		w.value(table, zeros, value)
		w.flush(&corrections)
		zeros = 0
	}

	if lastNew == w.se {
		return
	}
	if w.progressive {
		w.joinEndsOfBand(corrections)
	} else {
		w.symbol(table, symbolEOB)
	}
}

func (w *scanWriter) joinEndsOfBand(corrections []byte) {
	if len(w.unusedBreaks) > 0 && w.unusedBreaks[0] == w.mcu {
		w.flushEndsOfBand()
		w.unusedBreaks = w.unusedBreaks[1:]
	}
	w.endsOfBand++
	rejectIf(w.endsOfBand > 32767, "run of ends of band is too long")
	w.waiting = append(w.waiting, corrections...)
}

func (w *scanWriter) flushEndsOfBand() {
	if w.endsOfBand == 0 {
		return
	}
	width := bits.Len(uint(w.endsOfBand)) - 1
	w.symbol(w.components[0].ac, width<<4)
	w.number(w.endsOfBand, width)
	w.flush(&w.waiting)
	w.endsOfBand = 0
}

// flush writes correction bits, and forgets them.
func (w *scanWriter) flush(corrections *[]byte) {
	for _, bit := range *corrections {
		w.number(int(bit), 1)
	}
	*corrections = nil
}

// value writes the symbol for a run of zeros and a value, and then the value.
func (w *scanWriter) value(table *jpegTable, zeros, value int) {
	width := bits.Len(uint(abs(value)))
	rejectIf(width > 15, "value has more than 15 bits")
	w.symbol(table, zeros<<4+width)
	if value < 0 {
		value--
	}
	w.number(value, width)
}

func (w *scanWriter) symbol(table *jpegTable, symbol int) {
	rejectIf(table == nil || table[symbol].length == 0, "symbol has no code")
	w.number(table[symbol].number, table[symbol].length)
}

// number writes the low bits of n, from the highest down.
func (w *scanWriter) number(n, width int) {
	for i := width - 1; i >= 0; i-- {
		w.current = 2*w.current + n>>i&1
		w.used++
		if w.used < 8 {
			continue
		}
		w.to.add(byte(w.current))
		if w.current == 0xFF {
			w.to.add(0)
		}
		w.current, w.used = 0, 0
	}
}
