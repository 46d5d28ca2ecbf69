package archive

import (
	"archive/tar"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/tool"
)

func TestContentBehindASizeOfZeroIsStored(t *testing.T) {
	for _, opts := range []PackOptions{{}, {Compression: Compression{Solid: true, Dedup: true}}, {To: Tar}, {To: Zip}} {
		dir := mustUnpack(t, asFile(packed(t, opts, "/proc/version")), UnpackOptions{})
		filetree.Same(t, filetree.Read(t, dir), files{"version": string(filetree.ReadFile(t, "/proc/version"))})
	}
}

func TestAFileUnderALeaseIsWaitedFor(t *testing.T) {
	tree := files{"a": "content"}
	src := tree.Build(t)
	holder, err := os.OpenFile(src+"/a", os.O_RDWR, 0)
	check.Must(t, err)
	asked, released := make(chan os.Signal, 1), make(chan error)
	signal.Notify(asked, syscall.SIGIO)
	defer signal.Stop(asked)
	if _, err := unix.FcntlInt(holder.Fd(), unix.F_SETLEASE, unix.F_WRLCK); err != nil {
		t.Skipf("no leases here: %v", errors.Join(err, holder.Close()))
	}
	go func() {
		<-asked
		released <- holder.Close()
	}()
	filetree.Same(t, filetree.Read(t, mustUnpack(t, asFile(packed(t, PackOptions{}, src)), UnpackOptions{})), tree)
	check.Must(t, <-released)
}

func TestOneFileSystemKeepsTheMountPoint(t *testing.T) {
	src := files{"a": "", "mounted": "-> /proc/sys"}.Build(t)
	check.Strings(t, packedPaths(t, PackOptions{OneFileSystem: true, FollowSymlinks: true}, src), "a", "mounted/")
}

func TestASetGroupIDFolderPassesOnItsGroup(t *testing.T) {
	team := t.TempDir()
	if err := os.Chown(team, -1, 44); err != nil {
		t.Skipf("cannot give a folder away: %v", err)
	}
	check.Must(t, os.Chmod(team, 0o775|os.ModeSetgid))
	_, err := Unpack(t.Context(), asFile(packed(t, PackOptions{}, files{"sub/deep/a": ""}.Build(t))), team, UnpackOptions{})
	check.Must(t, err)
	var file, folder unix.Stat_t
	check.Must(t, errors.Join(unix.Stat(team+"/sub/deep/a", &file), unix.Stat(team+"/sub/deep", &folder)))
	if file.Gid != 44 || folder.Mode&unix.S_ISGID == 0 {
		t.Errorf("got the group %d in a folder of mode %o", file.Gid, folder.Mode)
	}
}

func TestAttributesGoOnBeforeTheACL(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	src := files{"a": "a"}.Build(t)
	if err := unix.Setxattr(src+"/a", "user.note", []byte("hi"), 0); err != nil {
		t.Skipf("no attributes here: %v", err)
	}
	tool.Run(t, src, "setfacl", "-m", "u::r,u:44:r", "a")
	dir := mustUnpack(t, asFile(packed(t, PackOptions{Xattrs: true}, src)), UnpackOptions{Xattrs: true})
	if n, err := unix.Getxattr(dir+"/a", "user.note", nil); n != 2 {
		t.Errorf("got %d bytes, %v", n, err)
	}
}

func TestAClampedTimeIsTold(t *testing.T) {
	far := time.Unix(1<<40, 0)
	archive := tartest.Build(t, tartest.Entry{Header: tar.Header{Name: "a", Mode: 0o644, ModTime: far}})
	var told warnings
	dir, _ := unpacked(t, asPipe(archive), UnpackOptions{Callbacks: told.callbacks()})
	info, err := os.Stat(dir + "/a")
	check.Must(t, err)
	if info.ModTime().Equal(far) != (len(told) == 0) {
		t.Errorf("got the time %v and the warnings %q", info.ModTime(), told)
	}
}
