package hugepage

import (
	"bytes"
	"testing"
)

func TestGrowReachesTheFinalSizeInFewStepsAndDistrustsIt(t *testing.T) {
	const step, final = 1000, 1000 * 1000
	var buf []byte
	var want []byte
	allocated := 0
	for i := range final / step {
		before := cap(buf)
		buf = Grow(buf, step, final)
		if cap(buf) != before {
			allocated += cap(buf)
		}
		if cap(buf) < len(buf)+step || cap(buf) > 8*(len(buf)+step) {
			t.Fatalf("%d bytes have a capacity of %d", len(buf), cap(buf))
		}
		more := bytes.Repeat([]byte{byte(i)}, step)
		buf, want = append(buf, more...), append(want, more...)
	}
	if !bytes.Equal(buf, want) || cap(buf) != final || allocated > final*3/2 {
		t.Errorf("allocated %d bytes, and ended with %d", allocated, cap(buf))
	}
}
