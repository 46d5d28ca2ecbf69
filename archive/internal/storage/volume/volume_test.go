package volume_test

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/volume"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/volumename"
)

type volumes map[int]string

func (v volumes) find(t *testing.T) *volume.Set {
	files := filetree.Files{}
	for number, content := range v {
		files[volumename.Of("a", number)] = content
	}
	t.Chdir(files.Build(t))
	return volume.Find("a", 1)
}

func TestWhatASetHoldsAndLacks(t *testing.T) {
	for name, c := range map[string]struct {
		volumes     volumes
		joined, cut string // with dots for gaps; and what is blamed if the content is cut short
	}{
		"whole":           {volumes{1: "ab", 2: "cd", 3: "e"}, "abcde", "the last volume, a.003, may be too short"},
		"no last":         {volumes{1: "ab", 2: "cd"}, "abcd", "; the volume a.003 is missing"},
		"no first":        {volumes{2: "cd", 3: "e"}, "..cde", "the volume a.001 is missing"},
		"no middle":       {volumes{1: "ab", 4: "g"}, "ab....g", "the volumes a.002 to a.003 are missing"},
		"short":           {volumes{1: "ab", 2: "c", 3: "ef", 4: "g"}, "abc.efg", "a.002 has the wrong size: 1 bytes, not 2"},
		"long":            {volumes{1: "ab", 2: "cdX", 3: "ef", 4: "g"}, "abcdefg", "a.002 has the wrong size: 3 bytes, not 2"},
		"several sizes":   {volumes{1: "a", 2: "bc", 3: "de", 4: "f"}, "abcdef", "a.001 has the wrong size"},
		"a year":          {volumes{1: "ab", 2: "cd", 2024: "x"}, "abcd", "a.003 is missing"},
		"behind the last": {volumes{1: "ab", 2: "cd", 3: "e", 7: "x"}, "abcde", "a.003, may be too short"},
		"alone":           {volumes{1: "ab"}, "ab", "if it is split, the volume a.002 is missing"},
	} {
		t.Run(name, func(t *testing.T) {
			set := c.volumes.find(t)
			joined := set.Join()
			if _, err := io.ReadAll(storage.FromStart(joined)); strings.Contains(c.joined, ".") {
				check.Error(t, err, storage.ErrGap, "")
				check.Error(t, set.Check(), format.ErrDamaged, c.cut)
			}
			joined.Gaps.Fill()
			all, err := io.ReadAll(storage.FromStart(joined))
			check.Must(t, err)
			check.Strings(t, []string{strings.ReplaceAll(string(all), "\x00", ".")}, c.joined)
			check.Error(t, set.Explain(format.ErrTruncated), format.ErrTruncated, c.cut)
		})
	}
}

func TestVolumesGoOnPast999(t *testing.T) {
	many := volumes{}
	var want strings.Builder
	for number := 1; number <= 1002; number++ {
		many[number] = fmt.Sprintf("%4d", number)
		want.WriteString(many[number])
	}
	all, err := io.ReadAll(storage.FromStart(many.find(t).Join()))
	check.Must(t, err)
	check.Strings(t, []string{string(all)}, want.String())
}

func TestAVolumeThatIsReplacedMeanwhileIsNotRead(t *testing.T) {
	set := volumes{1: "ab", 2: "cd", 7777: "xy"}.find(t)
	check.Must(t, os.Rename("a.7777", "a.002"))
	_, err := io.ReadAll(storage.FromStart(set.Join()))
	check.ErrorText(t, err, "a.002: changed while it was being read")
	if set.Unchanged() {
		t.Error("the set counts as unchanged")
	}
}
