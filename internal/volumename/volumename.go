// Package volumename knows the names of the volumes of a split archive: NAME.001, NAME.002 and so on, as 7-Zip has them.
package volumename

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Of returns the path of a volume. The base is the path of the archive as a whole.
func Of(base string, number int) string { return fmt.Sprintf("%s.%03d", base, number) }

// Parse undoes Of. The number 0 counts too, since "split -d" starts there.
func Parse(path string) (base string, number int, ok bool) {
	ending := filepath.Ext(path)
	base = strings.TrimSuffix(path, ending)
	parsed, err := strconv.ParseUint(strings.TrimPrefix(ending, "."), 10, 30)
	_, stem := filepath.Split(base)
	if err != nil || stem == "" || Of(base, int(parsed)) != path {
		return path, 0, false
	}
	return base, int(parsed), true
}

// Numbers returns, in order, the numbers for which something has the name of a volume.
func Numbers(base string) (numbers []int) {
	folder, stem := filepath.Split(base)
	entries, err := os.ReadDir(cmp.Or(folder, "."))
	if err != nil {
		return probe(base)
	}
	for _, entry := range entries {
		if other, number, ok := Parse(entry.Name()); ok && other == stem {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == 0 {
		return probe(base) // The file system may ignore case.
	}
	slices.Sort(numbers)
	return numbers
}

// probe does without listing the folder, and so stops at the first gap.
func probe(base string) (numbers []int) {
	for number := 0; ; number++ {
		_, err := os.Lstat(Of(base, number))
		if err == nil {
			numbers = append(numbers, number)
		} else if number > 0 {
			return numbers
		}
	}
}
