package restore_test

import (
	"errors"
	"fmt"
	"path"
	"sync"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/stages/restore"
	"harc/internal/testkit/faultfs"
)

// manyFolders returns several jobs' worth of folders, each with a name of its own. Some names sort before the slash.
func manyFolders() (paths []string) {
	for i := range 5 {
		top := fmt.Sprint("top", i)
		paths = append(paths, top, top+"-old")
		for k := range 50 {
			inner := fmt.Sprintf("%s/in%d.%d", top, i, k)
			paths = append(paths, inner, fmt.Sprintf("%s/deep%d.%d", inner, i, k))
		}
	}
	return paths
}

func TestEachOfManyFoldersIsFinishedOnceAfterAllBelowIt(t *testing.T) {
	var lock sync.Mutex
	var finished []string
	u := into(t, nil, restore.Options{})
	u.workers = 8
	u.system.Before = func(op faultfs.Op, name string) error {
		lock.Lock()
		defer lock.Unlock()
		if op != faultfs.SetMeta {
			return nil
		}
		finished = append(finished, name)
		if name == "top2" || name == "deep3.7" {
			return errors.ErrUnsupported
		}
		return nil
	}
	paths := manyFolders()
	var entries [][]entry.Piece
	for _, p := range paths {
		entries = append(entries, folder(p))
	}
	u.must(entries...)

	turns := map[string]int{}
	for turn, name := range finished {
		turns[name] = turn
	}
	if len(finished) != len(paths) || len(turns) != len(paths) {
		t.Fatalf("%d calls finished %d of %d folders", len(finished), len(turns), len(paths))
	}
	for _, p := range paths {
		if above := path.Dir(p); above != "." && turns[path.Base(above)] < turns[path.Base(p)] {
			t.Errorf("%s was finished before %s", above, p)
		}
	}
	if len(u.warnings) != 2 {
		t.Errorf("got the warnings %q, want one for each refusal", u.warnings)
	}
}
