//go:build !osroot

package disk

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/nobody"
)

// readOnlyACL lets the owner and the user 1 read, and has the mask r-x.
const readOnlyACL = "\x02\x00\x00\x00" +
	"\x01\x00\x04\x00\xff\xff\xff\xff" + // owner
	"\x02\x00\x04\x00\x01\x00\x00\x00" + // user 1
	"\x04\x00\x00\x00\xff\xff\xff\xff" + // group
	"\x10\x00\x05\x00\xff\xff\xff\xff" + // mask
	"\x20\x00\x00\x00\xff\xff\xff\xff" // others

func needXattr(t *testing.T, dir Dir, x format.Xattr) {
	probe := create(t, dir, "probe").(file)
	if err := unix.Fsetxattr(probe.fd, x.Name, []byte(x.Value), 0); err != nil {
		t.Skipf("the file system cannot hold %s: %v", x.Name, err)
	}
}

func TestAttributesComeBackSortedAndRefusalsAreNamed(t *testing.T) {
	a := format.Xattr{Name: "user.a"}
	b := format.Xattr{Name: "user.b", Value: "value"}
	dir, _ := tempDir(t)
	needXattr(t, dir, b)
	file := create(t, dir, "f")
	userXattrs := func() []format.Xattr {
		all, err := file.Xattrs()
		check.Must(t, err)
		return slices.DeleteFunc(all, func(x format.Xattr) bool { return strings.HasPrefix(x.Name, "security.") })
	}
	if got := userXattrs(); len(got) > 0 {
		t.Errorf("a new file has %q", got)
	}
	err := file.SetMeta(&Meta{Mode: 0o600, KeepTime: true, Xattrs: []format.Xattr{b, {Name: "odd.name"}, a}})
	check.ErrorText(t, err, "cannot set the attribute odd.name")
	if got := userXattrs(); !slices.Equal(got, []format.Xattr{a, b}) || !Refused(err) {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestAnACLGoesOnLastAndKeepsItsMask(t *testing.T) {
	if nobody.Reran(t) {
		return
	}
	acl := format.Xattr{Name: AccessACL, Value: readOnlyACL}
	note := format.Xattr{Name: "user.note", Value: "x"}
	dir, _ := tempDir(t)
	needXattr(t, dir, acl)
	file := create(t, dir, "f")
	meta := &Meta{Mode: 0o420, KeepTime: true, Xattrs: []format.Xattr{acl, note}}
	check.Must(t, file.SetMeta(meta))
	if mode := lookup(t, dir, "f").Mode; mode != 0o450 {
		t.Errorf("got the mode %v", mode)
	}
	// Now it is too late for other attributes.
	if err := file.SetMeta(meta); !Refused(err) {
		t.Errorf("got %v", err)
	}
}
