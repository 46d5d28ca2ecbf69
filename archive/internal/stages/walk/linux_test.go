//go:build linux

package walk_test

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"harc/archive/internal/stages/walk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestContentBehindASizeOfZeroIsRead(t *testing.T) {
	content, err := os.ReadFile("/proc/version")
	if err != nil {
		t.Skip("there is no /proc/version")
	}
	check.Strings(t, lines(t, walk.Options{}, "/proc/version"), "version: "+string(content))
}

func TestALongFileThatStatesNoSizeGoesToTheSpillFile(t *testing.T) {
	src := files{"a": ""}.Build(t)
	tree := open(t, walk.Options{}, src+"/a")
	content := strings.Repeat("1234567", 20_000)
	files{"a": content}.BuildIn(t, src)
	got := record(t, tree)
	filetree.Same(t, files{"a": got.Lines[0]}, files{"a": "a: " + content})

	tree.Spill = func([]byte) (io.ReaderAt, error) { return nil, unix.ENOSPC }
	check.Errors(t, record(t, tree).Warnings, unix.ENOSPC, "a: left out")
}

func TestOneFileSystemKeepsOnlyTheMountPoint(t *testing.T) {
	if _, err := os.Stat("/proc/version"); err != nil {
		t.Skip("there is no /proc/version")
	}
	src := files{"d/x": "", "proc": "-> /proc"}.Build(t)
	opts := walk.Options{OneFileSystem: true, Files: []string{"d", "proc/version"}}
	check.Strings(t, lines(t, opts, src), "./", "d/", "d/x: ", "proc/")
}

func TestAttributesAreStoredOnlyWhenAskedAndOncePerFile(t *testing.T) {
	src := files{"a": "1", "b": "=> a", "s": "-> a"}.Build(t)
	if err := unix.Setxattr(src, "user.folder", nil, 0); err != nil {
		t.Skip("this file system has no extended attributes")
	}
	check.Must(t, unix.Setxattr(src+"/a", "user.file", nil, 0))
	attributes := func(opts walk.Options) (all []string) {
		for _, p := range record(t, open(t, opts, src)).Pieces {
			for _, attribute := range p.Xattrs {
				if strings.HasPrefix(attribute.Name, "user.") {
					all = append(all, fmt.Sprint(p.Path, " ", attribute.Name))
				}
			}
		}
		return all
	}
	check.Strings(t, attributes(walk.Options{Xattrs: true}), ". user.folder", "a user.file")
	check.Strings(t, attributes(walk.Options{}))
}
