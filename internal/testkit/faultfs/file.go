package faultfs

import "harc/internal/disk"

type file struct {
	disk.File
	system  *System
	name    string
	closing Op // Close or Release
}

func (s *System) wrapFile(opened disk.File, name string, closing Op) disk.File {
	s.open.Add(1)
	return file{File: opened, system: s, name: name, closing: closing}
}

func (f file) Close() error { return f.system.close(f.closing, f.name, f.File) }

func (f file) Sync() error {
	if err := f.system.before(Sync, f.name); err != nil {
		return err
	}
	return f.File.Sync()
}

func (f file) SetMeta(meta *disk.Meta) error {
	if err := f.system.before(SetMeta, f.name); err != nil {
		return err
	}
	return f.File.SetMeta(meta)
}

func (f file) ReadAt(buf []byte, offset int64) (int, error) {
	if err := f.system.before(Read, f.name); err != nil {
		return 0, err
	}
	return f.File.ReadAt(buf, offset)
}

// WriteAt gets half through before it can fail, as on a disk that fills.
func (f file) WriteAt(buf []byte, offset int64) (int, error) {
	n, err := f.File.WriteAt(buf[:len(buf)/2], offset)
	if err != nil {
		return n, err
	}
	if err := f.system.before(Write, f.name); err != nil {
		return n, err
	}
	return f.File.WriteAt(buf, offset)
}
