package walk_test

import (
	"fmt"
	"io/fs"
	"testing"

	"harc/archive/internal/stages/walk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
)

func TestEntriesThatSeveralWorkersLookUpStayInOrder(t *testing.T) {
	tree := files{}
	want := []string{"./"}
	for i := range 4 {
		want = append(want, fmt.Sprintf("d%d/", i))
		for k := range 150 {
			path := fmt.Sprintf("d%d/%03d", i, k)
			tree[path] = path
			if k != 77 {
				want = append(want, path+": "+path)
			}
		}
	}
	got := record(t, open(t, walk.Options{Workers: 64, System: failing(faultfs.Lookup, "077")}, tree.Build(t)))
	check.Strings(t, got.Lines, want...)
	check.Errors(t, got.Warnings, fs.ErrPermission, "077", "077", "077", "077")
}
