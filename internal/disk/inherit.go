package disk

import (
	"fmt"

	"harc/format"
)

// An heir is a new, private file that is being given an Access. No step opens it
// to anyone new, since whoever opens it for a moment can read all that is written later.
type heir struct {
	file    File
	caveats []string // what it could not be given
}

// inherit gives a new, private file that info describes as much of an Access as
// it can. Only root can keep the user, and only a member can keep the group.
func inherit(file File, info Info, a Access) (caveats []string, err error) {
	h := &heir{file: file}
	if !h.takeGroup(info, a.owner) {
		a = h.narrow(a, "group")
	}
	if err := h.takeXattrs(a.xattrs); err != nil {
		return nil, err
	}
	if a.acl != "" {
		err := h.setPrivately(Meta{Xattrs: []format.Xattr{{Name: AccessACL, Value: a.acl}}})
		if Refused(err) {
			a = h.narrow(a, "ACL")
		} else if err != nil {
			return nil, err
		}
	}
	// The folder may have given the file an ACL, which the group's bits would bring to life.
	err = file.SetMeta(&Meta{Mode: a.mode, KeepTime: true, DropACL: a.acl == ""})
	if err != nil && !Refused(err) {
		return nil, err
	}
	return h.caveats, nil
}

func (h *heir) setPrivately(m Meta) error {
	m.Mode = privateMode
	m.KeepTime = true
	return h.file.SetMeta(&m)
}

// takeGroup gives the file the old owner, or at least the old group, and reports whether it now has that group.
func (h *heir) takeGroup(info Info, old *format.Owner) bool {
	if old == nil || old.UID == info.UID && old.GID == info.GID {
		return true
	}
	for _, uid := range []uint32{old.UID, info.UID} {
		if err := h.setPrivately(Meta{Owner: &format.Owner{UID: uid, GID: old.GID}}); err == nil {
			return true
		}
	}
	return old.GID == info.GID
}

func (h *heir) takeXattrs(xattrs []format.Xattr) error {
	if len(xattrs) == 0 {
		return nil
	}
	err := h.setPrivately(Meta{Xattrs: xattrs})
	if Refused(err) {
		h.caveats = append(h.caveats, err.Error())
		return nil
	}
	return err
}

// narrow returns the Access for a file that cannot be given what is lost.
func (h *heir) narrow(a Access, lost string) Access {
	narrowed := a.forAnyGroup()
	if narrowed.mode != a.mode || a.acl != "" {
		h.caveats = append(h.caveats,
			fmt.Sprintf("cannot keep its %s, so it gets the mode %03o, which lets in nobody new", lost, uint32(narrowed.mode)))
	}
	return narrowed
}
