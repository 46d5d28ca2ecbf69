package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestContentBehindASizeOfZeroIsStored(t *testing.T) {
	for _, opts := range []PackOptions{{}, {Compression: Compression{Solid: true, Dedup: true}}, {To: Tar}, {To: Zip}} {
		dir := mustUnpack(t, asFile(packed(t, opts, "/proc/version")), UnpackOptions{})
		sameTree(t, readTree(t, dir), files{"version": string(readFile(t, "/proc/version"))})
	}
}

func TestAFileUnderALeaseIsWaitedFor(t *testing.T) {
	tree := files{"a": "content"}
	src := tree.build(t)
	holder, err := os.OpenFile(src+"/a", os.O_RDWR, 0)
	must(t, err)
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
	sameTree(t, readTree(t, mustUnpack(t, asFile(packed(t, PackOptions{}, src)), UnpackOptions{})), tree)
	must(t, <-released)
}

func TestOneFileSystemKeepsTheMountPoint(t *testing.T) {
	src := files{"a": "", "mounted": "-> /proc/sys"}.build(t)
	wantPaths(t, packedPaths(t, PackOptions{OneFileSystem: true, FollowSymlinks: true}, src), "a", "mounted/")
}

func TestASetGroupIDFolderPassesOnItsGroup(t *testing.T) {
	team := t.TempDir()
	if err := os.Chown(team, -1, 44); err != nil {
		t.Skipf("cannot give a folder away: %v", err)
	}
	must(t, os.Chmod(team, 0o775|os.ModeSetgid))
	_, err := Unpack(t.Context(), asFile(packed(t, PackOptions{}, files{"sub/deep/a": ""}.build(t))), team, UnpackOptions{})
	must(t, err)
	var file, folder unix.Stat_t
	must(t, errors.Join(unix.Stat(team+"/sub/deep/a", &file), unix.Stat(team+"/sub/deep", &folder)))
	if file.Gid != 44 || folder.Mode&unix.S_ISGID == 0 {
		t.Errorf("got the group %d in a folder of mode %o", file.Gid, folder.Mode)
	}
}

func TestAttributesGoOnBeforeTheACL(t *testing.T) {
	if ranAsOrdinaryUser(t) {
		return
	}
	src := files{"a": "a"}.build(t)
	if err := unix.Setxattr(src+"/a", "user.note", []byte("hi"), 0); err != nil {
		t.Skipf("no attributes here: %v", err)
	}
	tool(t, src, "setfacl", "-m", "u::r,u:44:r", "a")
	dir := mustUnpack(t, asFile(packed(t, PackOptions{Xattrs: true}, src)), UnpackOptions{Xattrs: true})
	if n, err := unix.Getxattr(dir+"/a", "user.note", nil); n != 2 {
		t.Errorf("got %d bytes, %v", n, err)
	}
}

func TestAClampedTimeIsTold(t *testing.T) {
	far := time.Unix(1<<40, 0)
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	must(t, errors.Join(w.WriteHeader(&tar.Header{Name: "a", Mode: 0o644, ModTime: far}), w.Close()))
	var told warnings
	dir, _ := unpacked(t, &archive, UnpackOptions{Callbacks: told.callbacks()})
	info, err := os.Stat(dir + "/a")
	must(t, err)
	if info.ModTime().Equal(far) != (len(told) == 0) {
		t.Errorf("got the time %v and the warnings %q", info.ModTime(), told)
	}
}
