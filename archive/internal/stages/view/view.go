// Package view is the sink that presents the entries of an archive as an io/fs.FS.
package view

import (
	"errors"
	"io"
	"io/fs"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
)

// An FS is safe for concurrent use.
type FS struct {
	Options
	nodes      []*Node // by number; the first is the root
	cache      blockCache
	background background
}

// Node returns the node of a number, or nil. The root has the number 0.
func (fsys *FS) Node(number int) *Node {
	if number < 0 || number >= len(fsys.nodes) {
		return nil
	}
	return fsys.nodes[number]
}

// Close ends all work in the background, and makes further reads fail.
func (fsys *FS) Close() { fsys.background.stop() }

// Describe gives what the Sys method of a file's information returns.
type Describe func(entry.Listed) any

// Why a path cannot be used.
var (
	ErrLinkLoop  = errors.New("too many levels of symbolic links")
	ErrIsFolder  = errors.New("is a directory")
	errNotFolder = errors.New("not a directory")
)

// find returns the node at path, under the name that it was asked for.
// followLast says whether a symlink at the end is followed too.
func (fsys *FS) find(op, path string, followLast bool) (*Node, error) {
	n, err := fsys.nodes[0].resolve(path, followLast)
	if err != nil {
		return nil, &fs.PathError{Op: op, Path: path, Err: err}
	}
	if _, name := disk.Split(path); name != n.name {
		return &Node{fsys: fsys, entry: n.entry, name: name, children: n.children, file: n.file}, nil
	}
	return n, nil
}

// Open implements [fs.FS].
func (fsys *FS) Open(name string) (fs.File, error) {
	n, err := fsys.find("open", name, true)
	if err != nil {
		return nil, err
	}
	if n.IsDir() {
		return &openFolder{handle: handle{node: n, path: name}, unread: n.children}, nil
	}
	if n.file.batch == nil && n.file.content.err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: n.file.content.err}
	}
	content := &fileContent{handle: handle{node: n, path: name}, reader: reader{node: n.file}}
	return &openFile{&content.handle, io.NewSectionReader(content, 0, n.Size())}, nil
}

// Stat implements [fs.StatFS].
func (fsys *FS) Stat(name string) (fs.FileInfo, error) { return asInfo(fsys.find("stat", name, true)) }

// Lstat implements [fs.ReadLinkFS].
func (fsys *FS) Lstat(name string) (fs.FileInfo, error) {
	return asInfo(fsys.find("lstat", name, false))
}

func asInfo(n *Node, err error) (fs.FileInfo, error) {
	if err != nil {
		return nil, err
	}
	return n, nil
}

// ReadLink implements [fs.ReadLinkFS].
func (fsys *FS) ReadLink(name string) (string, error) {
	n, err := fsys.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	if n.entry.Type != format.Symlink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return n.entry.Target, nil
}

// ReadDir implements [fs.ReadDirFS].
func (fsys *FS) ReadDir(name string) ([]fs.DirEntry, error) {
	n, err := fsys.find("readdir", name, true)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return nil, &fs.PathError{Op: "readdir", Path: name, Err: errNotFolder}
	}
	return dirEntries(n.children), nil
}

func dirEntries(nodes []*Node) []fs.DirEntry {
	entries := make([]fs.DirEntry, len(nodes))
	for i, n := range nodes {
		entries[i] = fs.FileInfoToDirEntry(n)
	}
	return entries
}
