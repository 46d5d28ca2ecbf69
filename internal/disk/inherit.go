package disk

import (
	"errors"
	"io/fs"
	"slices"

	"harc/format"
)

// inherit opens a new file to the people who could read the old one at name, and
// to no others. Only root can keep the user, and only a member can keep the group.
func inherit(file File, info Info, dir Dir, name string, old Info) error {
	acl, err := accessList(dir, name)
	if err != nil {
		return err
	}
	meta := Meta{Mode: old.Mode.Perm(), KeepTime: true, Xattrs: acl}
	if !keepGroup(file, info, old) {
		// Another group gets only what both the old group and everybody else had.
		const groupBits = 0o070
		othersAsGroup := meta.Mode << 3
		meta.Mode &^= groupBits &^ othersAsGroup
		meta.Xattrs = nil
	}
	if err := file.SetMeta(&meta); err != nil && !Refused(err) {
		return err
	}
	return nil
}

// keepGroup gives a file the old owner, or at least the old group, and reports whether it now has that group.
func keepGroup(file File, info, old Info) bool {
	if !old.HasOwner || old.UID == info.UID && old.GID == info.GID {
		return true
	}
	for _, uid := range []uint32{old.UID, info.UID} {
		owner := &format.Owner{UID: uid, GID: old.GID}
		if file.SetMeta(&Meta{Mode: 0o600, KeepTime: true, Owner: owner}) == nil {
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
