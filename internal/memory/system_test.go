package memory

import "testing"

func TestTheSystemTellsHowMuchIsFree(t *testing.T) {
	if free := systemLimits().resident.bytes; free < mebibyte || free >= unlimited {
		t.Errorf("got %d bytes", free)
	}
}
