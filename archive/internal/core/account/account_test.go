package account_test

import (
	"os/user"
	"strconv"
	"testing"

	"harc/archive/internal/core/account"
	"harc/format"
	"harc/internal/testkit/check"
)

// me returns the current user and group, as the system knows them.
func me(t *testing.T) format.Owner {
	u, err := user.Current()
	if err != nil {
		t.Skip("the current user has no name:", err)
	}
	g, err := user.LookupGroupId(u.Gid)
	if err != nil {
		t.Skip("the current group has no name:", err)
	}
	uid, err := strconv.ParseUint(u.Uid, 10, 32)
	if err != nil {
		t.Skip("users have no numbers on this system")
	}
	gid, err := strconv.ParseUint(g.Gid, 10, 32)
	check.Must(t, err)
	return format.Owner{UID: uint32(uid), GID: uint32(gid), User: u.Username, Group: g.Name}
}

func TestNamesAndNumbersTranslateBothWays(t *testing.T) {
	want := me(t)
	var d account.Directory
	for range 2 { // The second answers are remembered ones.
		named := format.Owner{UID: want.UID, GID: want.GID}
		d.Name(&named)
		if named != want {
			t.Errorf("Name gave %+v, want %+v", named, want)
		}
		local := d.Local(format.Owner{UID: 54321, GID: 54322, User: want.User, Group: want.Group})
		if *local != want {
			t.Errorf("Local gave %+v, want %+v", *local, want)
		}
	}
}

func TestAnUnknownOwnerKeepsItsNumbersAndGetsNoNames(t *testing.T) {
	var d account.Directory
	nameless := format.Owner{UID: 2_000_000_001, GID: 2_000_000_002}
	stranger := nameless
	stranger.User = "no-such-user"
	stranger.Group = "no-such-group"
	for _, owner := range []format.Owner{nameless, stranger} {
		if got := *d.Local(owner); got != owner {
			t.Errorf("Local gave %+v, want %+v", got, owner)
		}
	}
	d.Name(&stranger)
	if stranger != nameless {
		t.Errorf("Name gave %+v", stranger)
	}
}
