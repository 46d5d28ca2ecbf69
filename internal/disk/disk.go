// Package disk is all that harc asks of a file system.
//
// Every operation takes an open folder and one name in it. So paths can be of
// any depth, and nothing is reached through a symlink unless the caller says so.
// Linux and macOS have a native implementation; other systems use os.Root.
package disk

import (
	"io"
	"io/fs"
	"runtime"
	"time"

	"harc/format"
)

const onWindows = runtime.GOOS == "windows"

// A System opens folders by their ordinary paths. Tests wrap it to inject faults.
type System interface {
	OpenDir(path string) (Dir, error)
	// CheckName reports why the system cannot hold a file of that name.
	CheckName(name string) error
}

// A Node is an open file or folder.
type Node interface {
	Stat() (Info, error)
	Xattrs() ([]format.Xattr, error)
	// SetMeta applies as much of m as it can and returns the failures.
	SetMeta(m *Meta) error
	Sync() error
	Close() error
}

// A Dir is an open folder. Errors do not name the file; the caller knows it better.
type Dir interface {
	Node
	// List returns the names inside, unsorted, those of folders with a slash appended. One call at a time.
	List() ([]string, error)
	Lookup(name string, follow bool) (Info, error)
	Sub(name string, follow bool) (Dir, error)
	// Open opens for reading, and does not block on a FIFO. It waits
	// for another program to give up a lease on the file.
	Open(name string, follow bool) (File, error)
	Readlink(name string) (string, error)

	// Create, Mkdir, Symlink and Link fail with fs.ErrExist if the name is taken.
	Create(name string, perm fs.FileMode) (File, error)
	Mkdir(name string, perm fs.FileMode) error
	Symlink(name, target string) error
	Link(name string, from Dir, fromName string) error
	// Rename fails with fs.ErrExist if newName is taken, unless replace is set. For it and for
	// Lookup, name may also lead into a temporary folder that the caller has made here.
	Rename(name, newName string, replace bool) error
	// Remove removes anything but a folder.
	Remove(name string) error
	// RemoveFolder removes an empty folder.
	RemoveFolder(name string) error
	// Chmod sets the mode of the folder itself.
	Chmod(perm fs.FileMode) error
	// SetLinkMeta sets the owner and time of a symlink itself.
	SetLinkMeta(name string, m *Meta) error
}

// A File is an open file. ReadAt and WriteAt are safe for concurrent use.
type File interface {
	Node
	io.ReaderAt
	io.WriterAt
	Truncate(size int64) error
	// NextData returns the first stretch from offset on that is not a hole, cut
	// at size. If there is none, both results are size.
	NextData(offset, size int64) (start, end int64)
}

// Info is what a file system knows of a file.
type Info struct {
	ID      ID
	Size    int64
	ModTime time.Time
	// StatusTime is when anything about it last changed, even its name. It is zero where the system has none.
	StatusTime time.Time
	Mode       fs.FileMode
	UID, GID   uint32
	HasOwner   bool
	Linked     bool // it has more than one name
	Sparse     bool // it takes less room than its size
	// Coarse says that the system holds no more of a mode than a read-only attribute, and times in steps of 100 ns. See Refine.
	Coarse bool
}

// An ID tells files apart. It is zero where the system has none.
type ID struct{ Device, Inode uint64 }

// Meta is metadata to restore.
type Meta struct {
	Mode     fs.FileMode
	ModTime  time.Time
	Owner    *format.Owner // nil leaves it
	Xattrs   []format.Xattr
	KeepTime bool // ModTime is not to be set
	DropACL  bool // any access ACL is to go first; if it cannot, nothing is set
}

// The extended attributes in which Linux keeps access control lists.
const (
	AccessACL  = "system.posix_acl_access"
	DefaultACL = "system.posix_acl_default"
)
