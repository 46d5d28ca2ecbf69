package disk

import (
	"io/fs"
	"testing"
	"time"

	"harc/format"
)

func TestRefineKeepsWhatTheSystemDoesNotContradict(t *testing.T) {
	for _, c := range []struct {
		kind               format.Type
		stored, seen, want fs.FileMode
	}{
		{format.File, 0o775, 0o644, 0o775},
		{format.File, 0o775, 0o444, 0o555},
		{format.File, 0o400, 0o644, 0o600},
		{format.File, 0o464, 0o444, 0o464},
		{format.Folder, 0o700, 0o555, 0o700},
	} {
		stored := format.Entry{Type: c.kind, Mode: c.stored, ModTime: time.Unix(5, 199), Owner: &format.Owner{UID: 1}}
		same := format.Entry{Type: c.kind, Mode: c.seen, ModTime: time.Unix(5, 100)}
		later := format.Entry{ModTime: time.Unix(5, 200)}
		Refine(&same, &stored)
		Refine(&later, &stored)
		if same.Mode != c.want || same.Owner == nil || same.ModTime.Nanosecond() != 199 || later.ModTime.Nanosecond() != 200 {
			t.Errorf("%+v: got %+v and %+v", c, same, later)
		}
	}
}
