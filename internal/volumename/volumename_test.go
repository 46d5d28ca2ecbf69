package volumename_test

import (
	"testing"

	"harc/internal/volumename"
)

func TestOnlyTheNamesThatOfGivesAreParsed(t *testing.T) {
	for name, want := range map[string]int{"a.000": 0, "a.001": 1, "a.999": 999, "a.1000": 1000} {
		if base, number, ok := volumename.Parse(name); !ok || base != "a" || number != want {
			t.Errorf("%s gives %q, %d, %v", name, base, number, ok)
		}
	}
	for _, name := range []string{"a", "a.", "a.1", "a.0001", "a.+01", "a.-01", ".001", "d/.001", "a.001.bak", "a.99999999999"} {
		if _, _, ok := volumename.Parse(name); ok {
			t.Errorf("%s passes for a volume", name)
		}
	}
}
