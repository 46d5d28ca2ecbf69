package disk

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"reflect"
	"syscall"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
)

// ACLWith returns an ACL that matches the mode 644, and gives one more user these rights.
func ACLWith(rights uint16) string {
	const noID = 1<<32 - 1
	entries := []struct {
		tag, rights uint16
		id          uint32
	}{{0x01, 6, noID}, {0x02, rights, 1234}, {0x04, 4, noID}, {0x10, 4, noID}, {0x20, 4, noID}}
	acl := []byte{2, 0, 0, 0}
	for _, e := range entries {
		acl = binary.LittleEndian.AppendUint16(acl, e.tag)
		acl = binary.LittleEndian.AppendUint16(acl, e.rights)
		acl = binary.LittleEndian.AppendUint32(acl, e.id)
	}
	return string(acl)
}

// A pretendFile keeps metadata for a user who has only some rights.
type pretendFile struct {
	closedFile
	mayGiveAway, inOldGroup bool
	xattrErr                error

	owner format.Owner
	mode  fs.FileMode
	acl   string
}

func (f *pretendFile) SetMeta(m *Meta) error {
	if !m.KeepTime || f.mode != privateMode {
		return errors.New("the time is set, or the file was opened up before the last step")
	}
	f.mode = m.Mode
	if m.Owner != nil {
		staysMine := m.Owner.UID == f.owner.UID
		if !f.inOldGroup || !staysMine && !f.mayGiveAway {
			return syscall.EPERM
		}
		f.owner = *m.Owner
	}
	if m.DropACL {
		f.acl = ""
	}
	for _, x := range m.Xattrs {
		if f.xattrErr != nil {
			return f.xattrErr
		}
		if x.Name == AccessACL {
			f.acl = x.Value
		}
	}
	return nil
}

func TestNobodyGainsAccessByAReplacement(t *testing.T) {
	mine, theirs := format.Owner{UID: 1, GID: 1}, format.Owner{UID: 2, GID: 3}
	allows, denies := ACLWith(4), ACLWith(0)
	type outcome struct {
		owner   format.Owner
		mode    fs.FileMode
		acl     string
		caveats int
	}
	noXattrs := pretendFile{xattrErr: errors.ErrUnsupported}
	for name, c := range map[string]struct {
		old  Access
		file pretendFile
		want outcome
	}{
		"the same owner": {Access{owner: &mine, mode: 0o665}, pretendFile{}, outcome{mine, 0o665, "", 0}},
		"root": {
			Access{owner: &theirs, mode: 0o644, acl: denies}, pretendFile{mayGiveAway: true, inOldGroup: true},
			outcome{theirs, 0o644, denies, 0},
		},
		"a member": {
			Access{owner: &theirs, mode: 0o660}, pretendFile{inOldGroup: true},
			outcome{format.Owner{UID: 1, GID: 3}, 0o660, "", 0},
		},
		"an outsider":            {Access{owner: &theirs, mode: 0o665}, pretendFile{}, outcome{mine, 0o644, "", 1}},
		"a group without say":    {Access{owner: &theirs, mode: 0o644}, pretendFile{}, outcome{mine, 0o644, "", 0}},
		"a group shut out":       {Access{owner: &theirs, mode: 0o604}, pretendFile{}, outcome{mine, 0o600, "", 1}},
		"a user shut out":        {Access{owner: &theirs, mode: 0o644, acl: denies}, pretendFile{}, outcome{mine, 0o600, "", 1}},
		"no ACLs, and a denial":  {Access{mode: 0o644, acl: denies}, noXattrs, outcome{mine, 0o600, "", 1}},
		"no ACLs, and no denial": {Access{mode: 0o644, acl: allows}, noXattrs, outcome{mine, 0o644, "", 1}},
		"no attributes":          {Access{mode: 0o640, xattrs: make([]format.Xattr, 1)}, noXattrs, outcome{mine, 0o640, "", 1}},
	} {
		file := &c.file
		file.owner, file.mode, file.acl = mine, privateMode, "from the folder"
		caveats, err := inherit(file, Info{UID: mine.UID, GID: mine.GID}, c.old)
		check.Must(t, err)
		if got := (outcome{file.owner, file.mode, file.acl, len(caveats)}); got != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAFailureOfTheDiskStopsInheriting(t *testing.T) {
	for _, a := range []Access{{acl: ACLWith(4)}, {xattrs: make([]format.Xattr, 1)}} {
		_, err := inherit(&pretendFile{mode: privateMode, xattrErr: syscall.EIO}, Info{}, a)
		check.Error(t, err, syscall.EIO, "")
	}
}

func TestAFileWithTwoModelsLetsInOnlyWhomBothDo(t *testing.T) {
	one, two := &format.Owner{GID: 1}, &format.Owner{GID: 2}
	denies := ACLWith(0)
	first, second, other := format.Xattr{Name: "a", Value: "1"}, format.Xattr{Name: "a", Value: "2"}, format.Xattr{Name: "b"}
	for name, c := range map[string]struct{ like, old, want Access }{
		"modes":        {Access{mode: 0o664}, Access{mode: 0o246}, Access{mode: 0o644}},
		"one group":    {Access{owner: one, mode: 0o640}, Access{owner: one, mode: 0o640}, Access{owner: one, mode: 0o640}},
		"two groups":   {Access{owner: one, mode: 0o640}, Access{owner: two, mode: 0o640}, Access{owner: one, mode: 0o600}},
		"the same ACL": {Access{mode: 0o644, acl: denies}, Access{mode: 0o644, acl: denies}, Access{mode: 0o644, acl: denies}},
		"a new ACL":    {Access{mode: 0o644, acl: denies}, Access{mode: 0o644}, Access{mode: 0o600}},
		"an old ACL":   {Access{mode: 0o644}, Access{mode: 0o644, acl: denies}, Access{mode: 0o600}},
		"attributes": {
			Access{xattrs: []format.Xattr{first}}, Access{xattrs: []format.Xattr{second, other}},
			Access{xattrs: []format.Xattr{first, other}},
		},
	} {
		if got := c.like.replacing(c.old); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAttributesThatVouchForTheOldContentAreNotInherited(t *testing.T) {
	label := format.Xattr{Name: "security.selinux"}
	a := newAccess(Info{}, []format.Xattr{{Name: "security.ima"}, label, {Name: "system.nfs4_acl"}})
	if !reflect.DeepEqual(a.xattrs, []format.Xattr{label}) {
		t.Errorf("got %v", a.xattrs)
	}
}

// A closedDir lets no file be opened.
type closedDir struct{ Dir }

func (closedDir) Open(string, bool) (File, error) { return nil, fs.ErrPermission }

func TestAFileWhoseACLCannotBeReadPassesOnOnlyItsOwnersRights(t *testing.T) {
	a, err := accessIn(closedDir{}, "old", Info{Mode: 0o240})
	if a.mode != 0o200 || err != nil {
		t.Errorf("got the mode %v, and %v", a.mode, err)
	}
}
