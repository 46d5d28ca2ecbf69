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
	d.mu.Lock()
	defer d.mu.Unlock()
	q := question{kind, key}
	answer, known := d.answers[q]
	if known || key == "" {
		return answer
	}
	switch kind {
	case userName:
		if u, err := user.LookupId(key); err == nil {
			answer = u.Username
		}
	case groupName:
		if g, err := user.LookupGroupId(key); err == nil {
			answer = g.Name
		}
	case userID:
		if u, err := user.Lookup(key); err == nil {
			answer = u.Uid
		}
	case groupID:
		if g, err := user.LookupGroup(key); err == nil {
			answer = g.Gid
		}
	}
	if d.answers == nil {
		d.answers = map[question]string{}
	}
	d.answers[q] = answer
	return answer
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
	o.User, o.Group = d.ask(userName, strconv.FormatUint(uint64(o.UID), 10)), d.ask(groupName, strconv.FormatUint(uint64(o.GID), 10))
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
