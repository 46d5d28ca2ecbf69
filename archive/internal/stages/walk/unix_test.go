//go:build unix

package walk_test

import (
	"fmt"
	"os"
	"os/user"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/walk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
)

func TestLaterNamesOfAFileAreHardLinks(t *testing.T) {
	src := files{"a": "123", "b": "=> a", "c": "=> a", "d": "45", "s": "-> a"}.Build(t)
	tree := open(t, walk.Options{}, src)
	got := record(t, tree)
	check.Strings(t, got.Lines, "./", "a: 123", "b => a", "c => a", "d: 45", "s -> a")
	size, err := tree.Size(t.Context())
	check.Must(t, err)
	if size != 5 || !got.Pieces[1].Linked || got.Pieces[4].Linked {
		t.Errorf("got %d bytes in %+v", size, got.Pieces)
	}

	got = record(t, tree, func(to *entry.Consumer) {
		to.Accept = func(first *entry.Piece) (bool, error) { return first.Path != "a", nil }
	})
	check.Strings(t, got.Lines, "./", "b: 123", "c => b", "d: 45", "s -> a")

	got = record(t, tree, func(to *entry.Consumer) { to.NoLinks = true })
	check.Strings(t, got.Lines, "./", "a: 123", "b: 123", "c: 123", "d: 45", "s -> a")
	check.Errors(t, got.Warnings, problem.ErrApproximated, "b: this format has no hard links")
}

func TestSymlinksAreFollowedOnlyWhenAskedOrNamed(t *testing.T) {
	src := files{"d/x": "1", "file": "-> d/x", "folder": "-> d"}.Build(t)
	check.Strings(t, lines(t, walk.Options{}, src+"/folder"), "./", "x: 1")
	check.Strings(t, lines(t, walk.Options{}, src+"/file"), "file -> d/x")
	check.Strings(t, lines(t, walk.Options{}, src+"/file", src+"/folder"), "file -> d/x", "folder -> d")
	check.Strings(t, lines(t, walk.Options{Files: []string{"file", "folder/x"}}, src),
		"./", "file -> d/x", "folder/", "folder/x: 1")
	check.Strings(t, lines(t, walk.Options{Files: []string{src + "/d/x"}}, src+"/folder"), "./", "x: 1")

	files{"d/up": "-> .."}.BuildIn(t, src)
	got := record(t, open(t, walk.Options{FollowSymlinks: true}, src))
	check.Strings(t, got.Lines, "./", "d/", "d/x: 1", "file: 1", "folder/", "folder/x: 1")
	check.Errors(t, got.Warnings, problem.ErrLeftOut, "d/up: left out: it leads back", "folder/up: ")
}

func TestSpecialFilesAreLeftOutUnlessAlone(t *testing.T) {
	src := files{}.Build(t)
	check.Must(t, unix.Mkfifo(src+"/fifo", 0o600))
	check.Errors(t, record(t, open(t, walk.Options{}, src)).Warnings, problem.ErrSpecial, "fifo: left out: it is a FIFO")
	_, err := tryOpen(t, walk.Options{}, src+"/fifo")
	check.Error(t, err, problem.ErrSpecial, "")
	check.Errors(t, record(t, open(t, walk.Options{}, src, src+"/fifo")).Warnings, problem.ErrSpecial, "fifo", "fifo")
}

func TestWhatIsReplacedDuringTheWalkIsNoticed(t *testing.T) {
	src := files{"a": "1", "d/": ""}.Build(t)
	tree := open(t, walk.Options{}, src+"/d")
	check.Must(t, os.Rename(src+"/d", src+"/old"))
	check.Must(t, os.Mkdir(src+"/d", 0o755))
	to := new(entrytest.Recorder).Consumer()
	check.ErrorText(t, tree.Scan(t.Context(), to), "it was replaced")

	filetree.SetTime(t, src+"/a", entrytest.Time)
	tree = open(t, walk.Options{}, src+"/a")
	check.Must(t, os.Rename(src+"/a", src+"/old/a"))
	filetree.SetTime(t, files{"a": "2"}.BuildIn(t, src)+"/a", entrytest.Time)
	check.Error(t, tree.Scan(t.Context(), to), problem.ErrChanged, "")

	check.Must(t, os.Remove(src+"/a"))
	check.Must(t, unix.Mkfifo(src+"/a", 0o600))
	check.Error(t, tree.Scan(t.Context(), to), problem.ErrLeftOut, "it is no longer a file")
}

func TestMetadataIsRealUnlessReproducible(t *testing.T) {
	src := files{"a": "1", "b": "=> a", "program": "", "s": "-> a"}.Build(t)
	check.Must(t, os.Chmod(src+"/a", 0o600))
	check.Must(t, os.Chmod(src+"/program", 0o700))
	filetree.SetTime(t, src+"/a", time.Unix(7, 0))
	metadata := func(opts walk.Options) (all []string) {
		for _, p := range record(t, open(t, opts, src)).Pieces {
			all = append(all, fmt.Sprintf("%v %o %d %v", p.Type, p.Mode, p.ModTime.Unix(), p.Nominal))
		}
		return all
	}
	check.Strings(t, metadata(walk.Options{})[1:2], "file 600 7 false")
	check.Strings(t, metadata(walk.Options{Reproducible: true, ModTime: time.Unix(9, 0)})[1:2], "file 644 9 true")
	check.Strings(t, metadata(walk.Options{Reproducible: true}),
		"dir 755 0 true", "file 644 0 true", "file 644 0 true", "file 755 0 true", "symlink 777 0 true")
}

func TestOwnersAreStoredOnlyWhenAsked(t *testing.T) {
	src := files{}.Build(t)
	first := func(opts walk.Options) entry.Piece { return record(t, open(t, opts, src)).Pieces[0] }
	if owner := first(walk.Options{}).Owner; owner != nil {
		t.Errorf("got %+v unasked", owner)
	}
	if owner := first(walk.Options{Owner: true}).Owner; int(owner.UID) != os.Getuid() || owner.User != "" {
		t.Errorf("got %+v for the numbers", owner)
	}
	owner := first(walk.Options{OwnerNames: true}).Owner
	if _, err := user.Current(); err == nil && owner.User == "" {
		t.Errorf("got %+v for the names", owner)
	}
}

func TestHolesAreNotRead(t *testing.T) {
	const mib = 1 << 20
	path := files{}.Build(t) + "/a"
	filetree.WriteSparse(t, path, 8*mib, 2*mib+mib/2)
	want := "a: " + string(filetree.ReadFile(t, path))
	stretches := func(opts walk.Options, pieceSize int64) (all []string) {
		got := record(t, open(t, opts, path), func(to *entry.Consumer) { to.PieceSize = pieceSize })
		if strings.Join(got.Lines, "") != want {
			t.Errorf("the content differs with %+v", opts)
		}
		for _, p := range got.Pieces {
			all = append(all, fmt.Sprintf("hole %d, data %d", p.Hole/(mib/2), p.Length/(mib/2)))
		}
		return all // in halves of a MiB, rounded down
	}
	check.Strings(t, stretches(walk.Options{}, mib), "hole 5, data 0", "hole 10, data 0")
	check.Strings(t, stretches(walk.Options{Reproducible: true}, mib), "hole 4, data 2", "hole 10, data 0")
	check.Strings(t, stretches(walk.Options{Reproducible: true}, 0), "hole 0, data 16")
}

// Were it taken for empty, pack -f would replace a good archive with nothing.
func TestAFolderThatShowsOnlyItsNamesIsUnreadable(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	src := files{"d/a": "1", "d/b": "2", "e": "3"}.Build(t)
	check.Must(t, os.Chmod(src+"/d", 0o600))
	got := record(t, open(t, walk.Options{}, src))
	check.Strings(t, got.Lines, "./", "e: 3")
	check.Errors(t, got.Warnings, os.ErrPermission, "d: left out")

	alone := open(t, walk.Options{}, src+"/d")
	check.Error(t, alone.Scan(t.Context(), new(entrytest.Recorder).Consumer()), os.ErrPermission, "d: permission denied")
}
