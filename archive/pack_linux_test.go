package archive

import (
	"errors"
	"os"
	"os/signal"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestContentBehindASizeOfZeroIsStored(t *testing.T) {
	t.Parallel()
	want := files{"version": string(filetree.ReadFile(t, "/proc/version"))}
	for _, opts := range []PackOptions{{}, {Compression: Compression{Solid: true, Dedup: true}}, {To: Tar}, {To: Zip}} {
		archive := packed(t, opts, "/proc/version")
		filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), want)
	}
}

func TestAFileUnderALeaseIsWaitedFor(t *testing.T) {
	tree := files{"a": "content"}
	src := tree.Build(t)
	holder, err := os.OpenFile(src+"/a", os.O_RDWR, 0)
	check.Must(t, err)
	// The kernel signals the holder of a lease when another opens the file.
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, syscall.SIGIO)
	defer signal.Stop(asked)
	if _, err := unix.FcntlInt(holder.Fd(), unix.F_SETLEASE, unix.F_WRLCK); err != nil {
		t.Skipf("no leases here: %v", errors.Join(err, holder.Close()))
	}
	released := make(chan error)
	go func() {
		<-asked
		released <- holder.Close()
	}()
	archive := packed(t, PackOptions{}, src)
	filetree.Same(t, unpackedTree(t, asFile(archive), UnpackOptions{}), tree)
	check.Must(t, <-released)
}

func TestOneFileSystemKeepsTheMountPoint(t *testing.T) {
	t.Parallel()
	src := files{"a": "", "mounted": "-> /proc/sys"}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{OneFileSystem: true, FollowSymlinks: true}, src), "a", "mounted/")
}
