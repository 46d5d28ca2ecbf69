//go:build unix

package archive

// These tests are about owners, extended attributes and the umask, which only Unix has.

import (
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/nobody"
	"harc/internal/testkit/tartest"
)

func lstat(t *testing.T, path string) unix.Stat_t {
	t.Helper()
	var stat unix.Stat_t
	check.Must(t, unix.Lstat(path, &stat))
	return stat
}

func TestModesAndTimesAreExact(t *testing.T) {
	umask := syscall.Umask(0o077)
	defer syscall.Umask(umask)
	src := files{"old": "1", "late": "2", "far": "3", "sticky/": "", "shared/": "", "open": "4"}.Build(t)
	for name, when := range map[string]time.Time{
		"old":    time.Date(1931, 2, 3, 4, 5, 6, 7, time.UTC),
		"late":   time.Date(2100, 1, 1, 0, 0, 0, 999_999_999, time.UTC),
		"far":    time.Date(2400, 1, 1, 0, 0, 0, 1, time.UTC),
		"sticky": time.Unix(-1, 1),
		".":      time.Unix(5, 5),
	} {
		filetree.SetTime(t, filepath.Join(src, name), when)
	}
	for name, mode := range map[string]fs.FileMode{
		"open": 0o777, "old": 0o400, "sticky": 0o777 | fs.ModeSticky, "shared": 0o775 | fs.ModeSetgid, ".": 0o751,
	} {
		check.Must(t, os.Chmod(filepath.Join(src, name), mode))
	}
	roundTrip(t, src, PackOptions{})
}

func TestSetIDBitsAndOwnersNeedTheOwnerOption(t *testing.T) {
	t.Parallel()
	src := files{"tool": "x", "link": "-> tool"}.Build(t)
	me := os.Geteuid()
	owner := me
	if os.Lchown(src+"/tool", 123, 456) == nil { // Only root can.
		check.Must(t, os.Lchown(src+"/link", 123, 456))
		owner = 123
	}
	const setID = fs.ModeSetuid | fs.ModeSetgid
	check.Must(t, os.Chmod(src+"/tool", 0o755|setID))
	for _, c := range []struct {
		stored, restored bool
		mode             fs.FileMode
		uid              int
	}{
		{stored: true, restored: true, mode: 0o755 | setID, uid: owner},
		{stored: true, mode: 0o755, uid: me},
		{restored: true, mode: 0o755, uid: me},
	} {
		archive := packed(t, PackOptions{Owner: c.stored}, src)
		out := mustUnpack(t, asFile(archive), UnpackOptions{Owner: c.restored})
		info, err := os.Stat(out + "/tool")
		check.Must(t, err)
		if info.Mode() != c.mode {
			t.Errorf("%+v: got the mode %v", c, info.Mode())
		}
		for _, name := range []string{"tool", "link"} {
			if uid := lstat(t, filepath.Join(out, name)).Uid; int(uid) != c.uid {
				t.Errorf("%+v: %s has the owner %d", c, name, uid)
			}
		}
	}
}

func TestOnlyOwnerNamesStoresNames(t *testing.T) {
	t.Parallel()
	me, err := user.Current()
	check.Must(t, err)
	src := files{"a": ""}.Build(t)
	for want, opts := range map[string]PackOptions{"": {Owner: true}, me.Username: {OwnerNames: true}} {
		e := onlyEntry(t, asFile(packed(t, opts, src)), ListOptions{})
		if e.Owner == nil || e.Owner.User != want {
			t.Errorf("got %+v, want the name %q", e.Owner, want)
		}
	}
}

func TestForeignOwnersAreNamedForAnOrdinaryUser(t *testing.T) {
	t.Parallel()
	if nobody.Reran(t) {
		return
	}
	tool := format.Entry{Path: "tool", Mode: 0o755 | fs.ModeSetuid, Owner: &format.Owner{UID: 1, GID: 1}}
	var warned warnings
	out, err := unpacked(t, archiveOf(t, tool), UnpackOptions{Owner: true, Callbacks: warned.callbacks()})
	check.Error(t, err, ErrIncomplete, "")
	warned.want(t, fs.ErrPermission, "tool: cannot set the owner")
	if got := filetree.Snapshot(t, out)["tool"]; !strings.HasPrefix(got, "-rwxr-xr-x") {
		t.Errorf("got %s", got)
	}
}

func TestExtendedAttributes(t *testing.T) {
	t.Parallel()
	src := files{"d/f": "x"}.Build(t)
	notes := map[string]string{"d": "d\x00\xff", "d/f": "d/f\x00\xff"}
	for name, note := range notes {
		if err := unix.Setxattr(filepath.Join(src, name), "user.note", []byte(note), 0); err != nil {
			t.Skipf("needs extended attributes: %v", err)
		}
	}
	check.Must(t, os.Chmod(filepath.Join(src, "d/f"), 0o444))
	for _, c := range []struct{ stored, restored, want bool }{
		{stored: true, restored: true, want: true},
		{stored: true},
		{restored: true},
	} {
		archive := packed(t, PackOptions{Xattrs: c.stored}, src)
		out := mustUnpack(t, asPipe(archive), UnpackOptions{Xattrs: c.restored})
		for name, note := range notes {
			value := make([]byte, 99)
			n, err := unix.Getxattr(filepath.Join(out, name), "user.note", value)
			hasNote := err == nil && string(value[:n]) == note
			if hasNote != c.want {
				t.Errorf("%+v: %s has %d bytes, %v", c, name, n, err)
			}
		}
	}
}

func TestOnlyForeignModesGoThroughTheUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	data := tartest.Build(t,
		withMode(tartest.Folder("./"), 0o777), withMode(tartest.Folder("p"), 0o777), withMode(tartest.File("a", ""), 0o666))
	asHarc := converted(t, asFile(data), ConvertOptions{})
	for _, c := range []struct {
		data  []byte
		modes map[string]fs.FileMode
	}{
		{data, map[string]fs.FileMode{"named": 0o750, "named/p": 0o750, "named/a": 0o640}},
		{asHarc, map[string]fs.FileMode{"named": 0o777, "named/p": 0o777, "named/a": 0o666}},
	} {
		var warned warnings
		dir := t.TempDir()
		_, err := unpackAsOne(t, asFile(c.data), dir, UnpackOptions{Callbacks: warned.callbacks()})
		check.Must(t, err)
		wantModes(t, dir, c.modes)
		warned.want(t, nil)
	}
}
