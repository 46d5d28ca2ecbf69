package rarfile

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/escape"
)

// volumes finds the files of an archive. Each is open only while it is read, since there can be thousands.
type volumes struct {
	given    storage.Blob
	oldNames bool
}

// errMissing is a truncation, so that the files before it are still unpacked.
var errMissing = fmt.Errorf("%w: a volume is missing", format.ErrTruncated)

// open returns the nth volume after the given one, and its name.
func (v *volumes) open(n int) (storage.Blob, string, error) {
	if n == 0 {
		return storage.Nameless(v.given), "", nil // Closing that leaves it open.
	}
	var name string
	blob, err := v.given.Sibling(func(given string) string {
		name = escape.Name(volumeName(given, n, v.oldNames))
		return volumeName(given, n, v.oldNames)
	})
	switch {
	case err == nil:
		return blob, name, nil
	case !errors.Is(err, fs.ErrNotExist):
		return nil, name, damage.ReadError{Err: err}
	case name == "":
		return nil, name, problem.Phrase(errMissing, "the RAR goes on in another volume, which a stream cannot lead to")
	}
	return nil, name, problem.Phrase(errMissing, fmt.Sprintf("its volume %s is missing", name))
}

// givenName returns "" for a stream.
func (v *volumes) givenName() (name string) {
	self, err := v.given.Sibling(func(given string) string {
		name = given
		return given
	})
	if err == nil {
		self.Close()
	}
	return name
}

// errLater says which volume to give instead of a later one.
func (v *volumes) errLater() error {
	const text = "it is a later volume of a RAR; give the first one"
	given := v.givenName()
	first := firstVolumeName(given, v.oldNames)
	if first == given {
		return problem.Phrase(problem.ErrSplit, text)
	}
	return problem.Phrase(problem.ErrSplit, text+", "+escape.Name(first))
}

// A numbering is a name of the new kind, NAME.part01.rar, taken apart.
type numbering struct {
	before, after  string
	number, digits int
}

// numberingOf finds the last number before the ending, or the first of the two in NAME.part1of3.rar.
func numberingOf(name string) (n numbering, ok bool) {
	ending := path.Ext(name)
	stem := strings.TrimSuffix(name, ending)
	end := strings.LastIndexAny(stem, decimal) + 1
	if end == 0 {
		return n, false
	}
	before := strings.TrimRight(stem[:end], decimal)
	if other, isTotal := strings.CutSuffix(before, "of"); isTotal && strings.TrimRight(other, decimal) != other {
		end = len(other)
		before = strings.TrimRight(other, decimal)
	}
	number, err := strconv.Atoi(stem[len(before):end])
	return numbering{before: before, after: stem[end:] + rarEnding(ending), number: number, digits: end - len(before)}, err == nil
}

const decimal = "0123456789"

func (n numbering) name(number int) string {
	return fmt.Sprintf("%s%0*d%s", n.before, n.digits, number, n.after)
}

// rarEnding returns the ending of the other volumes. A self-extracting one has that of a program.
func rarEnding(ending string) string {
	switch ending {
	case ".RAR", ".EXE", ".SFX":
		return ".RAR"
	case "", ".exe", ".sfx":
		return ".rar"
	}
	return ending
}

// oldNumber returns the place of a volume by its ending: .rar is 0, .r00 is 1, and .s00 follows .r99.
func oldNumber(ending string) int {
	ending = strings.ToLower(ending)
	if len(ending) != len(".r00") || ending[1] < 'r' || strings.Trim(ending[2:], decimal) != "" {
		return 0
	}
	return 1 + int(ending[1]-'r')*100 + int(ending[2]-'0')*10 + int(ending[3]-'0')
}

func isUpper(ending string) bool { return ending != strings.ToLower(ending) }

// volumeName returns the name of the nth volume after the given one.
func volumeName(given string, n int, oldNames bool) string {
	if numbering, ok := numberingOf(given); ok && !hasOldName(given, oldNames) {
		return numbering.name(numbering.number + n)
	}
	ending := path.Ext(given)
	letter := 'r'
	if isUpper(ending) {
		letter = 'R'
	}
	number := oldNumber(ending) + n - 1
	return fmt.Sprintf("%s.%c%02d", strings.TrimSuffix(given, ending), letter+rune(number/100), number%100)
}

// hasOldName trusts a name that speaks for itself more than the header, since volumes get renamed.
func hasOldName(given string, oldNames bool) bool {
	numbering, _ := numberingOf(given)
	saysPart := strings.HasSuffix(strings.ToLower(numbering.before), ".part")
	return oldNumber(path.Ext(given)) > 0 || (oldNames && !saysPart)
}

func firstVolumeName(given string, oldNames bool) string {
	ending := path.Ext(given)
	numbering, isNumbered := numberingOf(given)
	switch {
	case oldNumber(ending) > 0 && isUpper(ending):
		return strings.TrimSuffix(given, ending) + ".RAR"
	case oldNumber(ending) > 0:
		return strings.TrimSuffix(given, ending) + ".rar"
	case isNumbered && !hasOldName(given, oldNames):
		return numbering.name(1)
	}
	return given
}
