package disk

import (
	"slices"
	"strings"
)

// Share returns how many descriptors one worker may keep open merely to save
// time, up to most. It is at least 1, and leaves room for dozens of workers.
func Share(most int) int {
	const shares = 128
	share := max(descriptorLimit()/shares, 1)
	return int(min(share, uint64(most)))
}

// cursorFolders is the most folders that a Cursor keeps open.
const cursorFolders = 48

// A Cursor opens folders below a root by their paths. It keeps those that it
// used last open, so a walk through one tree, or a few in step, opens each about once.
// It is not safe for concurrent use.
type Cursor struct {
	root   Dir
	follow bool
	most   int       // folders to keep open
	open   []openDir // the one used last comes last
}

type openDir struct {
	path string
	dir  Dir
}

// NewCursor returns a Cursor. Unless follow is set, it refuses to pass through a symlink.
func NewCursor(root Dir, follow bool) *Cursor {
	return &Cursor{root: root, follow: follow, most: Share(cursorFolders)}
}

// Split splits a path into its folder, "" for the root, and its last name.
func Split(path string) (folder, name string) {
	cut := strings.LastIndexByte(path, '/')
	return path[:max(cut, 0)], path[cut+1:]
}

// Join reverses Split. Either half may be empty.
func Join(folder, name string) string {
	if folder == "" || name == "" {
		return folder + name
	}
	return folder + "/" + name
}

// Parent returns the folder that holds path, valid until the next call, and the name in it.
func (c *Cursor) Parent(path string) (Dir, string, error) {
	folder, name := Split(path)
	dir, err := c.At(folder)
	return dir, name, err
}

// At returns the folder at path, "" for the root. It is valid until the next call.
func (c *Cursor) At(path string) (Dir, error) {
	dir, reached := c.nearest(path)
	for reached < len(path) {
		name, _, _ := strings.Cut(path[reached:], "/")
		sub, err := dir.Sub(name, c.follow)
		if err != nil {
			return nil, err
		}
		end := reached + len(name)
		c.keep(openDir{path[:end], sub})
		dir = sub
		reached = end + len("/")
	}
	return dir, nil
}

// keep adds an open folder. To make room, it closes the one that was used longest ago.
func (c *Cursor) keep(o openDir) {
	if len(c.open) == c.most {
		Release(c.open[0].dir)
		c.open = slices.Delete(c.open, 0, 1)
	}
	c.open = append(c.open, o)
}

// nearest returns the deepest open folder on the way to path, and where in path the names below it start.
func (c *Cursor) nearest(path string) (dir Dir, reached int) {
	found := -1
	for i := len(c.open) - 1; i >= 0; i-- {
		folder := c.open[i].path
		if len(folder) < reached || !isWithin(path, folder) {
			continue
		}
		found = i
		reached = len(folder) + len("/")
		if len(folder) == len(path) {
			break
		}
	}
	if found < 0 {
		return c.root, 0
	}
	// It moves to the end, as the one used last.
	o := c.open[found]
	c.open = slices.Delete(c.open, found, found+1)
	c.open = append(c.open, o)
	return o.dir, reached
}

// isWithin reports whether path is folder or lies below it.
func isWithin(path, folder string) bool {
	if len(path) > len(folder) {
		return path[len(folder)] == '/' && path[:len(folder)] == folder
	}
	return path == folder
}

// leave closes the folder at path, if it is open.
func (c *Cursor) leave(path string) {
	i := slices.IndexFunc(c.open, func(o openDir) bool { return o.path == path })
	if i >= 0 {
		Release(c.open[i].dir)
		c.open = slices.Delete(c.open, i, i+1)
	}
}

// Close closes all but the root. The Cursor stays usable.
func (c *Cursor) Close() {
	for _, o := range c.open {
		Release(o.dir)
	}
	c.open = c.open[:0]
}

// Release closes a node whose closing cannot lose anything: one that was only
// read, or that is being thrown away.
func Release(n Node) { _ = n.Close() }
