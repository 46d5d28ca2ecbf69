// Package faultfs wraps the real file system, so that a test can fail any operation, or act just before it.
package faultfs

import (
	"sync/atomic"

	"harc/internal/disk"
)

// An Op is a kind of operation. Most are named after a method of [disk.Dir] or [disk.File].
type Op string

// The operations that can be failed.
const (
	OpenDir Op = "opendir"
	Sub     Op = "sub"
	List    Op = "list"
	Lookup  Op = "lookup"
	Open    Op = "open"
	Read    Op = "read"
	Create  Op = "create"
	Write   Op = "write"
	SetMeta Op = "setmeta"
	Mkdir   Op = "mkdir"
	Symlink Op = "symlink"
	Link    Op = "link"
	Rename  Op = "rename"
	Remove  Op = "remove"
	Sync    Op = "sync"
	SyncDir Op = "syncdir"
	Close   Op = "close"   // of a file that was created, where a failure may lose data
	Release Op = "release" // the closing of anything else
)

// A System is a [disk.System]. The zero value behaves like the real one.
type System struct {
	// Before, if not nil, is called before each operation, from any goroutine. If it returns an error, the operation
	// fails with that. The name is that of the file within its folder; for Rename, it is the new one.
	Before func(op Op, name string) error
	// GOOS, if not empty, is the system whose rules for names apply.
	GOOS string
	// Fold, if not nil, gives the name under which a file is really kept, as on a file system that ignores case.
	Fold func(name string) string

	open atomic.Int64
}

// StillOpen returns the number of files and folders that have been opened and not closed.
func (s *System) StillOpen() int { return int(s.open.Load()) }

// CheckName implements [disk.System].
func (s *System) CheckName(name string) error { return disk.CheckName(s.GOOS, name) }

// OpenDir implements [disk.System].
func (s *System) OpenDir(path string) (disk.Dir, error) {
	if err := s.before(OpenDir, path); err != nil {
		return nil, err
	}
	opened, err := disk.OS{}.OpenDir(path)
	if err != nil {
		return nil, err
	}
	return s.wrapDir(opened, ""), nil
}

func (s *System) before(op Op, name string) error {
	if s.Before == nil {
		return nil
	}
	return s.Before(op, name)
}

func (s *System) fold(name string) string {
	if s.Fold == nil {
		return name
	}
	return s.Fold(name)
}

// close always closes, as close(2) does even when it reports a failure.
func (s *System) close(op Op, name string, node disk.Node) error {
	s.open.Add(-1)
	if err := node.Close(); err != nil {
		return err
	}
	return s.before(op, name)
}
