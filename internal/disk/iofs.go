package disk

import (
	"errors"
	"hash/fnv"
	"io/fs"
	"path"
	"strings"
	"time"

	"harc/format"
)

// FromFS returns a System that can only read, and whose paths are those of fsys.
func FromFS(fsys fs.FS) System { return fsSystem{fsys} }

type fsSystem struct{ fsys fs.FS }

func (fsSystem) CheckName(string) error { return errors.ErrUnsupported }

func (s fsSystem) OpenDir(name string) (Dir, error) {
	top := &fsDir{fsys: s.fsys, path: ".", realPath: "."}
	return top.Sub(name, true)
}

// An fsDir is a folder of an fs.FS. It keeps nothing open.
type fsDir struct {
	readOnly
	fsys     fs.FS
	path     string
	realPath string // without symlinks
	info     Info
}

func (d *fsDir) Stat() (Info, error) { return d.info, nil }

func (*fsDir) Close() error { return nil }

func (d *fsDir) List() (names []string, err error) {
	entries, err := fs.ReadDir(d.fsys, d.path)
	for _, e := range entries {
		name := e.Name()
		if e.IsDir() {
			name += "/"
		}
		names = append(names, name)
	}
	return names, Cause(err)
}

func (d *fsDir) Lookup(name string, follow bool) (Info, error) {
	info, _, err := d.find(name, follow)
	return info, err
}

func (d *fsDir) find(name string, follow bool) (_ Info, realPath string, err error) {
	stat := fs.Lstat
	realPath = path.Join(d.realPath, name)
	if follow {
		stat = fs.Stat
		if realPath, err = resolveIn(d.fsys, d.realPath, name); err != nil {
			return Info{}, "", err
		}
	}
	found, err := stat(d.fsys, path.Join(d.path, name))
	if err != nil {
		return Info{}, "", Cause(err)
	}
	info := infoFromFS(found)
	if found.IsDir() && info.ID == (ID{}) {
		// A walk needs an ID to notice that a symlink leads back to a folder that it is in.
		hash := fnv.New64a()
		hash.Write([]byte(realPath))
		info.ID.Inode = hash.Sum64()
	}
	return info, realPath, nil
}

var errTooManyLinks = errors.New("too many levels of symbolic links")

// resolveIn returns where a path leads from a folder, whose own path has no symlinks. It
// does not follow one with an absolute target, since only the file system knows what that means.
func resolveIn(fsys fs.FS, folder, rest string) (string, error) {
	const mostLinks = 40
	links := 0
	for rest != "" {
		var name string
		name, rest, _ = strings.Cut(rest, "/")
		next := path.Join(folder, name)
		target, err := fs.ReadLink(fsys, next)
		if err != nil || path.IsAbs(target) {
			folder = next
			continue
		}
		links++
		if links > mostLinks {
			return "", errTooManyLinks
		}
		rest = target + "/" + rest
	}
	return folder, nil
}

// infoFromFS fills in what a file system that is no more than names and contents leaves out.
func infoFromFS(found fs.FileInfo) Info {
	info := Info{Size: found.Size(), ModTime: found.ModTime(), Mode: ModeOf(found)}
	info.ID, info.Linked = identify(nil, found)
	if info.ModTime.IsZero() {
		info.ModTime = time.Unix(0, 0)
	}
	if found.Sys() != nil {
		return info
	}
	// embed.FS and fstest.MapFS make up 0555 for folders, which could not be emptied once they are unpacked.
	perm := info.Mode.Perm()
	isMadeUp := perm == 0 || perm == 0o555 && found.IsDir() && found.ModTime().IsZero()
	switch {
	case isMadeUp && info.Mode.IsRegular():
		info.Mode |= 0o644
	case isMadeUp:
		info.Mode |= 0o755
	}
	return info
}

func (d *fsDir) Sub(name string, follow bool) (Dir, error) {
	info, realPath, err := d.find(name, follow)
	if err != nil {
		return nil, err
	}
	if !info.Mode.IsDir() {
		return nil, errors.New("not a directory")
	}
	return &fsDir{fsys: d.fsys, path: path.Join(d.path, name), realPath: realPath, info: info}, nil
}

// Open always follows a symlink, since an fs.FS has no other way.
func (d *fsDir) Open(name string, _ bool) (File, error) {
	return openInFS(d.fsys, path.Join(d.path, name))
}

func (d *fsDir) Readlink(name string) (string, error) {
	target, err := fs.ReadLink(d.fsys, path.Join(d.path, name))
	return target, Cause(err)
}

// readOnly has the methods of a Dir and of a File for which an fs.FS has nothing.
type readOnly struct{}

func (readOnly) Xattrs() ([]format.Xattr, error)          { return nil, nil }
func (readOnly) SetMeta(*Meta) error                      { return errors.ErrUnsupported }
func (readOnly) Sync() error                              { return errors.ErrUnsupported }
func (readOnly) Create(string, fs.FileMode) (File, error) { return nil, errors.ErrUnsupported }
func (readOnly) Mkdir(string, fs.FileMode) error          { return errors.ErrUnsupported }
func (readOnly) Symlink(string, string) error             { return errors.ErrUnsupported }
func (readOnly) Link(string, Dir, string) error           { return errors.ErrUnsupported }
func (readOnly) Rename(string, string, bool) error        { return errors.ErrUnsupported }
func (readOnly) Remove(string) error                      { return errors.ErrUnsupported }
func (readOnly) RemoveFolder(string) error                { return errors.ErrUnsupported }
func (readOnly) Chmod(fs.FileMode) error                  { return errors.ErrUnsupported }
func (readOnly) SetLinkMeta(string, *Meta) error          { return errors.ErrUnsupported }
func (readOnly) WriteAt([]byte, int64) (int, error)       { return 0, errors.ErrUnsupported }
func (readOnly) Truncate(int64) error                     { return errors.ErrUnsupported }
