package disk

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"harc/format"
)

const (
	ownerBits   fs.FileMode = 0o700
	groupBits   fs.FileMode = 0o070
	otherBits   fs.FileMode = 0o007
	privateMode fs.FileMode = 0o600
)

// An Access is what a file passes on to one that is made from it: who may use it, and its extended attributes.
type Access struct {
	owner  *format.Owner // nil where the system has none
	mode   fs.FileMode   // With an ACL, the group's bits are its mask.
	acl    string        // the value of AccessACL, or ""
	xattrs []format.Xattr
}

// AccessOf returns the Access of an open file.
func AccessOf(file Node) (Access, error) {
	info, err := file.Stat()
	if err != nil {
		return Access{}, err
	}
	xattrs, err := file.Xattrs()
	return newAccess(info, xattrs), err
}

// AccessAt returns the Access of the file to which a path leads.
func AccessAt(system System, path string) (Access, error) {
	folder, name := filepath.Split(path)
	dir, err := system.OpenDir(folder + ".")
	if err != nil {
		return Access{}, err
	}
	defer Release(dir)
	info, err := dir.Lookup(name, true)
	if err != nil {
		return Access{}, err
	}
	return accessIn(dir, name, info)
}

func accessIn(dir Dir, name string, info Info) (Access, error) {
	file, err := dir.Open(name, true)
	if errors.Is(err, fs.ErrPermission) {
		info.Mode &= ownerBits // It may have an ACL that shuts out anyone else.
		return newAccess(info, nil), nil
	}
	if err != nil {
		return Access{}, err
	}
	defer Release(file)
	xattrs, err := file.Xattrs()
	return newAccess(info, xattrs), err
}

func newAccess(info Info, xattrs []format.Xattr) Access {
	a := Access{mode: info.Mode.Perm()}
	if info.HasOwner {
		a.owner = &format.Owner{UID: info.UID, GID: info.GID}
	}
	for _, x := range xattrs {
		switch {
		case x.Name == AccessACL:
			a.acl = x.Value
		case isHeritable(x.Name):
			a.xattrs = append(a.xattrs, x)
		}
	}
	return a
}

// isHeritable reports false for the attributes that vouch for a file's old content,
// and for other kinds of ACL, of which harc cannot tell whom they let in.
func isHeritable(name string) bool {
	vouches := slices.Contains([]string{"security.capability", "security.evm", "security.ima"}, name)
	return !vouches && !strings.HasPrefix(name, "system.")
}

// Permissions returns a without its extended attributes.
func (a Access) Permissions() Access {
	a.xattrs = nil
	return a
}

// replacing returns the Access for a file that is made from a, and takes the place of old.
// It lets in only those whom both let in, and has the attributes of both.
func (a Access) replacing(old Access) Access {
	for _, x := range old.xattrs {
		if !slices.ContainsFunc(a.xattrs, func(own format.Xattr) bool { return own.Name == x.Name }) {
			a.xattrs = append(slices.Clip(a.xattrs), x)
		}
	}
	if a.acl != old.acl {
		a = a.withoutACL()
		old = old.withoutACL()
	}
	if a.owner != nil && old.owner != nil && a.owner.GID != old.owner.GID {
		a = a.withoutACL()
		old = old.forAnyGroup()
	}
	a.mode &= ownerBits | old.mode
	return a
}

// withoutACL returns an Access that lets in nobody new, and needs no ACL for that.
func (a Access) withoutACL() Access {
	if a.acl == "" {
		return a
	}
	return a.forAnyGroup()
}

// forAnyGroup returns an Access without an ACL that lets in nobody new, whichever
// group the file has. All but the owner get the rights that every one of them had.
func (a Access) forAnyGroup() Access {
	common := a.mode & (a.mode >> 3) & commonRights(a.acl)
	a.mode = a.mode&ownerBits | common<<3 | common
	a.acl = ""
	return a
}

// commonRights returns, as otherBits, the rights that every entry of an ACL grants.
func commonRights(acl string) fs.FileMode {
	// Linux stores a version, and then for each entry a tag, the rights and an ID.
	const versionSize, entrySize, rightsAt = 4, 8, 2
	common := otherBits
	for at := versionSize; at+entrySize <= len(acl); at += entrySize {
		common &= fs.FileMode(binary.LittleEndian.Uint16([]byte(acl[at+rightsAt:])))
	}
	return common
}
