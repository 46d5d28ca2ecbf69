//go:build !osroot

package disk_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/nobody"
)

// xattrOf returns "" if the file has no such attribute.
func xattrOf(path, name string) string {
	value := make([]byte, 100)
	size, _ := unix.Getxattr(path, name, value)
	return string(value[:max(size, 0)])
}

func TestAReplacementHasTheOldACLAndNotThatOfItsFolder(t *testing.T) {
	for _, acl := range []string{"", disk.ACLWith(0)} {
		out, _ := outputIn(t, files{"out": "old"})
		folder := filepath.Dir(out.Path)
		check.Must(t, os.Chmod(out.Path, 0o644))
		for _, err := range []error{
			unix.Setxattr(folder, disk.DefaultACL, []byte(disk.ACLWith(6)), 0),
			unix.Setxattr(out.Path, disk.AccessACL, []byte(acl), 0),
			unix.Setxattr(out.Path, "user.note", []byte("kept"), 0),
		} {
			if err != nil {
				t.Skipf("no ACLs or attributes here: %v", err)
			}
		}
		check.Must(t, out.Write(t.Context(), func(w io.Writer) error {
			drafts, err := filepath.Glob(filepath.Join(folder, ".harc-*"))
			check.Must(t, err)
			check.Strings(t, []string{xattrOf(drafts[0], disk.AccessACL)}, acl)
			return writeNew(w)
		}))
		got := []string{xattrOf(out.Path, disk.AccessACL), xattrOf(out.Path, "user.note"), modeOf(t, out.Path).String()}
		check.Strings(t, got, acl, "kept", "-rw-r--r--")
	}
}

func TestAFileThatOnlyOthersMayWriteToIsWriteProtected(t *testing.T) {
	if !nobody.Reran(t) {
		check.Error(t, disk.CheckWritable("/etc/passwd"), disk.ErrWriteProtected, "")
	}
}
