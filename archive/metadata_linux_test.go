package archive

import (
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/tartest"
	"harc/internal/testkit/tool"
)

func TestASetGroupIDFolderPassesOnItsGroup(t *testing.T) {
	t.Parallel()
	const group = 44
	team := t.TempDir()
	if err := os.Chown(team, -1, group); err != nil {
		t.Skipf("cannot give a folder away: %v", err)
	}
	check.Must(t, os.Chmod(team, 0o775|os.ModeSetgid))
	archive := packed(t, PackOptions{}, files{"sub/deep/a": ""}.Build(t))
	_, err := Unpack(t.Context(), asFile(archive), team, UnpackOptions{})
	check.Must(t, err)
	file, folder := lstat(t, team+"/sub/deep/a"), lstat(t, team+"/sub/deep")
	if file.Gid != group || folder.Mode&unix.S_ISGID == 0 {
		t.Errorf("got the group %d in a folder of mode %o", file.Gid, folder.Mode)
	}
}

func TestAttributesGoOnBeforeTheACL(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	file := tartest.File("a", "")
	file.ModTime = time.Unix(1<<40, 0)
	var w warnings
	// Whether there is an error depends on the times that this file system can hold.
	dir, _ := unpacked(t, asPipe(tartest.Build(t, file)), UnpackOptions{Callbacks: w.callbacks()})
	info, err := os.Stat(dir + "/a")
	check.Must(t, err)
	clamped := !info.ModTime().Equal(file.ModTime)
	told := len(w) > 0
	if clamped != told {
		t.Errorf("got the time %v and the warnings %q", info.ModTime(), w)
	}
}
