package disk

import (
	"errors"
	"io/fs"
	"slices"

	"harc/format"
)

const (
	groupBits   fs.FileMode = 0o070
	privateMode fs.FileMode = 0o600
)

// inherit makes a new file accessible to the people who could use the old one at name,
// and to no others. Only root can keep the user, and only a member can keep the group.
func inherit(file File, info Info, dir Dir, name string, old Info) error {
	acl, err := accessList(dir, name)
	if err != nil {
		return err
	}
	meta := Meta{Mode: old.Mode.Perm(), KeepTime: true, Xattrs: acl}
	if !keepGroup(file, info, old) {
		// Another group gets only what both the old group and everybody else had.
		othersAsGroup := meta.Mode << 3
		onlyOldGroup := groupBits &^ othersAsGroup
		meta.Mode &^= onlyOldGroup
		meta.Xattrs = nil
	}
	if err := file.SetMeta(&meta); err != nil && !Refused(err) {
		return err
	}
	return nil
}

// keepGroup gives a file the old owner, or at least the old group, and reports whether it now has that group.
func keepGroup(file File, info, old Info) bool {
	sameOwner := old.UID == info.UID && old.GID == info.GID
	if !old.HasOwner || sameOwner {
		return true
	}
	for _, uid := range []uint32{old.UID, info.UID} {
		owner := &format.Owner{UID: uid, GID: old.GID}
		err := file.SetMeta(&Meta{Mode: privateMode, KeepTime: true, Owner: owner})
		if err == nil {
			return true
		}
	}
	return false
}

// accessList returns a file's ACL, if it has one that this user may read.
func accessList(dir Dir, name string) ([]format.Xattr, error) {
	file, err := dir.Open(name, false)
	if errors.Is(err, fs.ErrPermission) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer Release(file)
	xattrs, err := file.Xattrs()
	return slices.DeleteFunc(xattrs, func(x format.Xattr) bool { return x.Name != AccessACL }), err
}
