// Package account translates between the names and numbers of this system's users and groups.
package account

import (
	"os/user"
	"strconv"
	"sync"

	"harc/format"
)

// A Directory remembers its answers, since a look-up reads a file or asks a
// server. The zero value is ready, and safe for concurrent use.
type Directory struct {
	mu      sync.Mutex
	answers map[question]string
}

// A question asks for one kind of thing, by its number or name.
type question struct {
	kind kind
	key  string
}

type kind uint8

const (
	userName kind = iota
	groupName
	userID
	groupID
)

// ask returns "" for what the system does not know.
func (d *Directory) ask(kind kind, key string) string {
	if key == "" {
		return ""
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	q := question{kind, key}
	answer, known := d.answers[q]
	if known {
		return answer
	}
	if d.answers == nil {
		d.answers = map[question]string{}
	}
	answer = q.lookUp()
	d.answers[q] = answer
	return answer
}

// lookUp asks the system, and takes any failure for "unknown".
func (q question) lookUp() string {
	switch q.kind {
	case userName:
		if u, err := user.LookupId(q.key); err == nil {
			return u.Username
		}
	case groupName:
		if g, err := user.LookupGroupId(q.key); err == nil {
			return g.Name
		}
	case userID:
		if u, err := user.Lookup(q.key); err == nil {
			return u.Uid
		}
	case groupID:
		if g, err := user.LookupGroup(q.key); err == nil {
			return g.Gid
		}
	}
	return ""
}

func (d *Directory) name(kind kind, id uint32) string {
	return d.ask(kind, strconv.FormatUint(uint64(id), 10))
}

func (d *Directory) number(kind kind, name string) (uint32, bool) {
	id, err := strconv.ParseUint(d.ask(kind, name), 10, 32)
	return uint32(id), err == nil
}

// UserID returns the number of a user, if there is one of that name.
func (d *Directory) UserID(name string) (uint32, bool) { return d.number(userID, name) }

// GroupID returns the number of a group, if there is one of that name.
func (d *Directory) GroupID(name string) (uint32, bool) { return d.number(groupID, name) }

// Name fills in an owner's names from its numbers.
func (d *Directory) Name(o *format.Owner) {
	o.User = d.name(userName, o.UID)
	o.Group = d.name(groupName, o.GID)
}

// Local returns an owner with the numbers that its names have here. A name that is unknown keeps its number.
func (d *Directory) Local(o format.Owner) *format.Owner {
	if id, ok := d.UserID(o.User); ok {
		o.UID = id
	}
	if id, ok := d.GroupID(o.Group); ok {
		o.GID = id
	}
	return &o
}
