package deliver_test

import (
	"fmt"
	"strings"
	"testing"

	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/internal/testkit/check"
)

// A section is content in which each file has one letter. One of them may fail to load.
type section struct{ failsAt int64 }

const letters = "abcdefghij"

func (s *section) Load(_ *load.Loader, _ []byte, at int64, length int) ([]byte, error) {
	if at == s.failsAt {
		return nil, errPlanted
	}
	return []byte(letters[at:][:length]), nil
}

// entries returns the files of a large section, and the lines that shouters make of them.
func (s *section) entries() (entries hold.List, lines []string) {
	for i, letter := range strings.Split(letters, "") {
		pieces := entrytest.File(fmt.Sprint(i), letter)
		pieces[0].Span = load.Span{Content: s, At: int64(i), Footprint: 16 << 20}
		entries = append(entries, pieces)
		lines = append(lines, fmt.Sprint(i, ": ", strings.ToUpper(letter)))
	}
	return entries, lines
}

func TestTheHalvesOfALargeSectionArriveInOrderUpToAFailure(t *testing.T) {
	for failsAt := range len(letters) + 1 {
		entries, want := (&section{failsAt: int64(failsAt)}).entries()
		r := newRig()
		r.useShouters(t)
		err := r.run(t, entries.Scan)
		if failsAt < len(letters) {
			check.Error(t, err, errPlanted, "")
		} else {
			check.Must(t, err)
		}
		check.Strings(t, r.lines, want[:failsAt]...)
	}
}

func TestAFailingWorkerInEitherHalfEndsTheWork(t *testing.T) {
	for _, poisoned := range []int{0, len(letters) - 1} {
		entries, _ := (&section{failsAt: -1}).entries()
		entries[poisoned][0].Path = "poison"
		r := newRig()
		r.useShouters(t)
		check.Error(t, r.run(t, entries.Scan), errPlanted, "")
	}
}
