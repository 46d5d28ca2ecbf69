package arrange

import (
	"fmt"
	"slices"
	"testing"

	"harc/archive/internal/core/hold"
	"harc/internal/testkit/check"
)

// In sections of this size, a tree needs 64 KiB of versions, and all files of these tests are within reach of each other.
var roomy = Options{Similar: true, SectionSize: 1 << 20}

// edition returns content of which the editions of one seed share all but every eighth stretch of 500 bytes.
func edition(seed, number uint64, size int) string {
	const stretch = 500
	content := []byte(noiseOf(seed, size))
	for at := 7 * stretch; at+stretch <= size; at += 8 * stretch {
		copy(content[at:], noiseOf(1000*seed+number, stretch))
	}
	return string(content)
}

// trees returns two files in each root, with the content that the file's and the root's numbers give.
func trees(roots []string, content func(file, root uint64) string) (list hold.List) {
	for i, root := range roots {
		list = append(list, fileOf(root+"a", content(1, uint64(i))), fileOf(root+"lib/b", content(2, uint64(i))))
	}
	return list
}

func editionsOf(size int) func(file, root uint64) string {
	return func(file, root uint64) string { return edition(file, root, size) }
}

func TestVersionsFollowTheFirstAtAnyDepth(t *testing.T) {
	for _, roots := range [][]string{
		{"1/", "2/", "3/"},
		{"old/", "new/", "beta/"},
		{"backup/monday/home/", "backup/tuesday/home/", "home/"},
		{"", "deep/down/here/", "other/"},
	} {
		var want []string
		for _, path := range []string{"a", "lib/b"} {
			for _, root := range roots {
				want = append(want, root+path)
			}
		}
		check.Strings(t, order(arranged(t, roomy, trees(roots, editionsOf(40_000))...)), want...)
	}
}

func TestFilesStayUnlessTheirPathsAndTheirContentAgree(t *testing.T) {
	for name, content := range map[string]func(file, root uint64) string{
		"too little in the trees": editionsOf(30_000),
		"unrelated content":       func(file, root uint64) string { return noiseOf(10*file+root, 40_000) },
		"five times the size":     func(file, root uint64) string { return edition(file, root, 40_000+160_000*int(root)) },
		"photos of one camera":    func(file, root uint64) string { return packingMagics[jpeg] + edition(file, root, 40_000) },
	} {
		t.Run(name, func(t *testing.T) {
			got := arranged(t, roomy, trees([]string{"1/", "2/"}, content)...)
			check.Strings(t, order(got), "1/a", "1/lib/b", "2/a", "2/lib/b")
		})
	}
}

func TestLargeFilesThatOnlyStartAlikeAreNoVersions(t *testing.T) {
	list := trees([]string{"1/", "2/"}, func(file, root uint64) string {
		return noiseOf(file, headSize) + noiseOf(10*file+root, minMarked)
	})
	got := arranged(t, Options{Similar: true, SectionSize: 8 << 20}, list...)
	check.Strings(t, order(got), "1/a", "1/lib/b", "2/a", "2/lib/b")
}

func TestFilesOfOneNameAreToldApartByTheirFolders(t *testing.T) {
	licence := noiseOf(9, 6000)
	var list hold.List
	for number, root := range []string{"1", "2"} {
		for seed, folder := range []string{"x", "y"} {
			list = append(list, fileOf(root+"/"+folder+"/main.c", licence+edition(uint64(seed+1), uint64(number), 30_000)))
		}
	}
	check.Strings(t, order(arranged(t, roomy, list...)), "1/x/main.c", "2/x/main.c", "1/y/main.c", "2/y/main.c")
}

func TestTheNamesOfVersionsMayDifferInTheirDigits(t *testing.T) {
	got := arranged(t, roomy,
		fileOf("1/a-1.0", edition(1, 1, 40_000)), fileOf("1/b-1.0", edition(2, 1, 40_000)),
		fileOf("2/a-2.13", edition(1, 2, 40_000)), fileOf("2/b-2.13", edition(2, 2, 40_000)))
	check.Strings(t, order(got), "1/a-1.0", "2/a-2.13", "1/b-1.0", "2/b-2.13")
}

func TestVersionsTakeTheirCopiesAlongAndComeAfterTheirFolders(t *testing.T) {
	list := trees([]string{"1/", "2/", "3/"}, func(file, root uint64) string { return edition(file, min(root, 1), 40_000) })
	list = slices.Insert(list, 2, folder("2"))
	check.Strings(t, order(arranged(t, roomy, list...)), "2", "1/a", "2/a*", "3/a=2/a", "1/lib/b", "2/lib/b*", "3/lib/b=2/lib/b")
}

func TestAFollowerTakesItsVersionsAlong(t *testing.T) {
	got := arranged(t, similar,
		fileOf("leader", edition(1, 0, 40_000)), fileOf("gap", noiseOf(2, 20_000)), fileOf("1/a", edition(1, 1, 40_000)),
		fileOf("last", noiseOf(3, 100)), fileOf("2/a", edition(1, 2, 40_000)))
	check.Strings(t, order(got), "leader", "1/a", "2/a", "gap", "last")
}

func TestVersionsAreFoundAlikeByAnyNumberOfWorkers(t *testing.T) {
	var list hold.List
	for root := range uint64(3) {
		for seed := range uint64(2 * batchFiles) {
			list = append(list, fileOf(fmt.Sprintf("%d/%d/f%d", root, seed%7, seed/7), edition(seed+1, root, 5000)))
		}
	}
	arrangement := func(workers int) []string {
		opts := roomy
		opts.Workers = workers
		got, err := Arrange(t.Context(), list, opts)
		check.Must(t, err)
		return append(order(got), fmt.Sprint(sectionSizesOf(got)))
	}
	alone := arrangement(1)
	check.Strings(t, alone[:4], "0/0/f0", "1/0/f0", "2/0/f0", "0/1/f0")
	check.Strings(t, arrangement(5), alone...)
}
