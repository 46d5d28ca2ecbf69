//go:build !osroot

package disk

import (
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// BlocksRead counts what this process has had to fetch from a disk, as opposed to the cache.
func BlocksRead() int64 {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // It fails only for bad arguments.
	return int64(usage.Inblock)                  //nolint:unconvert // Its type differs between processors.
}

// Prefetch asks the system to start reading some bytes of a file. It is only advice, so it has no error.
func Prefetch(dir Dir, name string, offset, length int64) {
	d, ok := dir.(folder)
	if !ok {
		return
	}
	n, err := openAt(d.fd, name, readFlags|unix.O_NOFOLLOW, 0)
	if err != nil {
		return
	}
	defer Release(n)
	_ = unix.Fadvise(n.fd, offset, length, unix.FADV_WILLNEED)
}

// PrefetchOpen is Prefetch for a reader that may be a file.
func PrefetchOpen(r io.Reader, offset, length int64) {
	conn, ok := r.(syscall.Conn)
	if !ok {
		return
	}
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.Fadvise(int(fd), offset, length, unix.FADV_WILLNEED) })
	}
}

// dropFromCache is only advice too.
func dropFromCache(f File) {
	if own, ok := f.(file); ok {
		_ = unix.Fadvise(own.fd, 0, 0, unix.FADV_DONTNEED)
	}
}
