package faultfs

import (
	"io/fs"

	"harc/internal/disk"
)

type dir struct {
	disk.Dir
	system *System
	name   string // in the folder above; empty for one that was opened by its path
}

func (s *System) wrapDir(opened disk.Dir, name string) disk.Dir {
	s.open.Add(1)
	return dir{Dir: opened, system: s, name: name}
}

func (d dir) Close() error { return d.system.close(Release, "", d.Dir) }

func (d dir) Sync() error {
	if err := d.system.before(SyncDir, ""); err != nil {
		return err
	}
	return d.Dir.Sync()
}

func (d dir) SetMeta(meta *disk.Meta) error {
	if err := d.system.before(SetMeta, d.name); err != nil {
		return err
	}
	return d.Dir.SetMeta(meta)
}

func (d dir) List() ([]string, error) {
	if err := d.system.before(List, ""); err != nil {
		return nil, err
	}
	return d.Dir.List()
}

func (d dir) Lookup(name string, follow bool) (disk.Info, error) {
	if err := d.system.before(Lookup, name); err != nil {
		return disk.Info{}, err
	}
	return d.Dir.Lookup(d.system.fold(name), follow)
}

func (d dir) Sub(name string, follow bool) (disk.Dir, error) {
	if err := d.system.before(Sub, name); err != nil {
		return nil, err
	}
	opened, err := d.Dir.Sub(d.system.fold(name), follow)
	if err != nil {
		return nil, err
	}
	return d.system.wrapDir(opened, name), nil
}

func (d dir) Open(name string, follow bool) (disk.File, error) {
	if err := d.system.before(Open, name); err != nil {
		return nil, err
	}
	opened, err := d.Dir.Open(d.system.fold(name), follow)
	if err != nil {
		return nil, err
	}
	return d.system.wrapFile(opened, name, Release), nil
}

func (d dir) Create(name string, perm fs.FileMode) (disk.File, error) {
	if err := d.system.before(Create, name); err != nil {
		return nil, err
	}
	created, err := d.Dir.Create(d.system.fold(name), perm)
	if err != nil {
		return nil, err
	}
	return d.system.wrapFile(created, name, Close), nil
}

func (d dir) Mkdir(name string, perm fs.FileMode) error {
	if err := d.system.before(Mkdir, name); err != nil {
		return err
	}
	return d.Dir.Mkdir(d.system.fold(name), perm)
}

func (d dir) Symlink(name, target string) error {
	if err := d.system.before(Symlink, name); err != nil {
		return err
	}
	return d.Dir.Symlink(d.system.fold(name), target)
}

func (d dir) Link(name string, from disk.Dir, fromName string) error {
	if err := d.system.before(Link, name); err != nil {
		return err
	}
	return d.Dir.Link(d.system.fold(name), from.(dir).Dir, fromName)
}

func (d dir) Rename(name, newName string, replace bool) error {
	if err := d.system.before(Rename, newName); err != nil {
		return err
	}
	return d.Dir.Rename(name, d.system.fold(newName), replace)
}

func (d dir) Remove(name string) error {
	if err := d.system.before(Remove, name); err != nil {
		return err
	}
	return d.Dir.Remove(d.system.fold(name))
}
