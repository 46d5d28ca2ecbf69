package walk

import "harc/internal/disk"

// An origin keeps the folder of one source open, with a cursor below it. Each
// worker has its own, as its load.State. The zero value has nothing open.
type origin struct {
	path   string
	dir    disk.Dir
	cursor *disk.Cursor
}

// cursorAt returns a cursor below the folder at path, valid until the next call.
func (o *origin) cursorAt(system disk.System, path string) (*disk.Cursor, error) {
	if o.dir != nil && o.path == path {
		return o.cursor, nil
	}
	o.Close()
	dir, err := system.OpenDir(path)
	if err != nil {
		return nil, err
	}
	// The walk enters a folder only once it is known to be wanted, so the cursor may follow links.
	*o = origin{path: path, dir: dir, cursor: disk.NewCursor(dir, true)}
	return o.cursor, nil
}

// Close implements load.State.
func (o *origin) Close() {
	if o.dir != nil {
		o.cursor.Close()
		disk.Release(o.dir)
		o.dir = nil
	}
}

// folderOf returns a folder itself, or the one that holds anything else. It is valid until the next call.
func (o *origin) folderOf(system disk.System, f *found) (disk.Dir, error) {
	cursor, err := o.cursorAt(system, f.origin)
	if err != nil {
		return nil, err
	}
	if f.info.Mode.IsDir() {
		return cursor.At(f.rel)
	}
	dir, _, err := cursor.Parent(f.rel)
	return dir, err
}
