//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"io"

	"golang.org/x/sys/unix"
)

type file struct{ node }

func asFile(n node, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return file{n}, nil
}

func (f file) ReadAt(buf []byte, offset int64) (int, error) {
	return transfer(unix.Pread, f.fd, buf, offset, io.EOF)
}

func (f file) WriteAt(buf []byte, offset int64) (int, error) {
	return transfer(unix.Pwrite, f.fd, buf, offset, io.ErrShortWrite)
}

// transfer repeats a read or write until buf is done. If a call moves nothing, it fails with stalled.
func transfer(call func(int, []byte, int64) (int, error), fd int, buf []byte, offset int64, stalled error) (int, error) {
	done := 0
	for done < len(buf) {
		n, err := call(fd, buf[done:], offset+int64(done))
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return done, err
		case n == 0:
			return done, stalled
		default:
			done += n
		}
	}
	return done, nil
}

func (f file) Truncate(size int64) error {
	return retry(func() error { return unix.Ftruncate(f.fd, size) })
}

func (f file) NextData(offset, size int64) (start, end int64) {
	start, err := unix.Seek(f.fd, offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		return size, size
	}
	if err == nil {
		end, err = unix.Seek(f.fd, start, unix.SEEK_HOLE)
	}
	if err != nil || start < offset || end <= start {
		return offset, size // Reading holes is slow but never wrong.
	}
	return min(start, size), min(end, size)
}
