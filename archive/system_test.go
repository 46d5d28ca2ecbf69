//go:build unix

package archive

import (
	"cmp"
	"io/fs"
	"sync/atomic"

	"harc/internal/disk"
)

// A testSystem is the real file system, with a hook before every operation that
// can fail it, other rules for names, and a count of open descriptors.
type testSystem struct {
	before func(op, name string) error
	goos   string
	fold   func(string) string
	open   atomic.Int64
}

func (s *testSystem) do(op, name string, call func(name string) error) error {
	if s.before != nil {
		if err := s.before(op, name); err != nil {
			return err
		}
	}
	if s.fold != nil {
		name = s.fold(name)
	}
	return call(name)
}

// close always closes, as close(2) does even when it reports a failure.
func (s *testSystem) close(op, name string, n disk.Node) error {
	s.open.Add(-1)
	return cmp.Or(n.Close(), s.do(op, name, func(string) error { return nil }))
}

func (s *testSystem) CheckName(name string) error { return disk.CheckName(s.goos, name) }

func (s *testSystem) OpenDir(path string) (disk.Dir, error) {
	return s.dir("opendir", path, func(string) (disk.Dir, error) { return disk.OS{}.OpenDir(path) })
}

func (s *testSystem) dir(op, name string, open func(string) (disk.Dir, error)) (wrapped disk.Dir, err error) {
	err = s.do(op, name, func(name string) error {
		dir, err := open(name)
		if err == nil {
			s.open.Add(1)
			wrapped = testDir{dir, s}
		}
		return err
	})
	return wrapped, err
}

func (s *testSystem) file(op, name string, open func(string) (disk.File, error)) (wrapped disk.File, err error) {
	err = s.do(op, name, func(name string) error {
		file, err := open(name)
		if err == nil {
			s.open.Add(1)
			wrapped = testFile{file, s, name, op == "create"}
		}
		return err
	})
	return wrapped, err
}

type testDir struct {
	disk.Dir
	s *testSystem
}

func (d testDir) Close() error { return d.s.close("release", "", d.Dir) }
func (d testDir) Sync() error {
	return d.s.do("syncdir", "", func(string) error { return d.Dir.Sync() })
}

func (d testDir) SetMeta(m *disk.Meta) error {
	return d.s.do("setmeta", "", func(string) error { return d.Dir.SetMeta(m) })
}

func (d testDir) List() (names []string, err error) {
	err = d.s.do("list", "", func(string) error { names, err = d.Dir.List(); return err })
	return names, err
}

func (d testDir) Lookup(name string, follow bool) (info disk.Info, err error) {
	err = d.s.do("lookup", name, func(name string) error { info, err = d.Dir.Lookup(name, follow); return err })
	return info, err
}

func (d testDir) Sub(name string, follow bool) (disk.Dir, error) {
	return d.s.dir("sub", name, func(name string) (disk.Dir, error) { return d.Dir.Sub(name, follow) })
}

func (d testDir) Open(name string, follow bool) (disk.File, error) {
	return d.s.file("open", name, func(name string) (disk.File, error) { return d.Dir.Open(name, follow) })
}

func (d testDir) Create(name string, perm fs.FileMode) (disk.File, error) {
	return d.s.file("create", name, func(name string) (disk.File, error) { return d.Dir.Create(name, perm) })
}

func (d testDir) Mkdir(name string, perm fs.FileMode) error {
	return d.s.do("mkdir", name, func(name string) error { return d.Dir.Mkdir(name, perm) })
}

func (d testDir) Symlink(name, target string) error {
	return d.s.do("symlink", name, func(name string) error { return d.Dir.Symlink(name, target) })
}

func (d testDir) Link(name string, from disk.Dir, fromName string) error {
	inner, _ := from.(testDir)
	return d.s.do("link", name, func(name string) error { return d.Dir.Link(name, inner.Dir, fromName) })
}

func (d testDir) Rename(name, newName string, replace bool) error {
	return d.s.do("rename", newName, func(newName string) error { return d.Dir.Rename(name, newName, replace) })
}

func (d testDir) Remove(name string) error { return d.s.do("remove", name, d.Dir.Remove) }

type testFile struct {
	disk.File
	s       *testSystem
	name    string
	written bool
}

func (f testFile) Close() error {
	if f.written {
		return f.s.close("close", f.name, f.File)
	}
	return f.s.close("release", f.name, f.File)
}

func (f testFile) Sync() error {
	return f.s.do("sync", f.name, func(string) error { return f.File.Sync() })
}

func (f testFile) SetMeta(m *disk.Meta) error {
	return f.s.do("setmeta", f.name, func(string) error { return f.File.SetMeta(m) })
}

func (f testFile) ReadAt(buf []byte, offset int64) (n int, err error) {
	err = f.s.do("read", f.name, func(string) error { n, err = f.File.ReadAt(buf, offset); return err })
	return n, err
}

// WriteAt gets half through before it can fail, as on a disk that fills.
func (f testFile) WriteAt(buf []byte, offset int64) (n int, err error) {
	if n, err = f.File.WriteAt(buf[:len(buf)/2], offset); err == nil {
		err = f.s.do("write", f.name, func(string) error { n, err = f.File.WriteAt(buf, offset); return err })
	}
	return n, err
}
