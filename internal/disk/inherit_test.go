package disk

import (
	"errors"
	"io/fs"
	"reflect"
	"syscall"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
)

// A pretendFile keeps metadata for a user who has only some rights.
type pretendFile struct {
	closedFile
	mayGiveAway, inOldGroup bool
	modeErr                 error

	owner  format.Owner
	mode   fs.FileMode
	xattrs []format.Xattr
}

func (f *pretendFile) Xattrs() ([]format.Xattr, error) { return f.xattrs, nil }

func (f *pretendFile) SetMeta(m *Meta) error {
	if !m.KeepTime {
		return errors.New("the time is not to be inherited")
	}
	if m.Owner != nil {
		staysMine := m.Owner.UID == f.owner.UID
		if !f.inOldGroup || !staysMine && !f.mayGiveAway {
			return syscall.EPERM
		}
		f.owner = *m.Owner
	}
	f.mode = m.Mode
	f.xattrs = m.Xattrs
	return f.modeErr
}

// A pretendDir opens the same file for every name.
type pretendDir struct {
	Dir
	file    File
	openErr error
}

func (d pretendDir) Open(string, bool) (File, error) { return d.file, d.openErr }

func TestNobodyGainsAccessByAReplacement(t *testing.T) {
	acl := format.Xattr{Name: AccessACL, Value: "acl"}
	mine := format.Owner{UID: 1, GID: 1}
	for name, c := range map[string]struct {
		oldOwner, wantOwner     format.Owner
		mayGiveAway, inOldGroup bool
		wantMode                fs.FileMode
		wantXattrs              []format.Xattr
	}{
		"the same owner": {mine, mine, false, false, 0o665, []format.Xattr{acl}},
		"root":           {format.Owner{UID: 2, GID: 1}, format.Owner{UID: 2, GID: 1}, true, true, 0o665, []format.Xattr{acl}},
		"a member":       {format.Owner{UID: 2, GID: 3}, format.Owner{UID: 1, GID: 3}, false, true, 0o665, []format.Xattr{acl}},
		"an outsider":    {format.Owner{UID: 1, GID: 3}, mine, false, false, 0o645, nil},
	} {
		dir := pretendDir{file: &pretendFile{xattrs: []format.Xattr{{Name: "user.note"}, acl}}}
		file := &pretendFile{mayGiveAway: c.mayGiveAway, inOldGroup: c.inOldGroup, owner: mine}
		old := Info{Mode: 0o665, HasOwner: true, UID: c.oldOwner.UID, GID: c.oldOwner.GID}
		check.Must(t, inherit(file, Info{UID: mine.UID, GID: mine.GID}, dir, "old", old))
		if file.owner != c.wantOwner || file.mode != c.wantMode || !reflect.DeepEqual(file.xattrs, c.wantXattrs) {
			t.Errorf("%s: got %+v", name, file)
		}
	}
}

func TestPermissionsThatCannotBeReadOrSetAreNoFailure(t *testing.T) {
	file := &pretendFile{modeErr: errors.ErrUnsupported}
	check.Must(t, inherit(file, Info{}, pretendDir{openErr: fs.ErrPermission}, "old", Info{Mode: 0o240}))
	if file.mode != 0o240 {
		t.Errorf("got the mode %v", file.mode)
	}
}
