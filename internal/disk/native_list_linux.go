//go:build !osroot

package disk

import (
	"bytes"
	"encoding/binary"
	"io"

	"golang.org/x/sys/unix"
)

// List reads the kernel's records itself. Listing is the one part of a walk that
// workers cannot share, and an os.File would make it take half as long again.
func (d folder) List() (names []string, err error) {
	if d.searchOnly {
		return nil, unix.EACCES
	}
	// Names are of no use if nothing behind them can be reached. That takes a permission of its own.
	if _, err := d.Lookup(".", false); err != nil {
		return nil, err
	}
	if _, err := unix.Seek(d.fd, 0, io.SeekStart); err != nil {
		return nil, err
	}
	var buf [16 << 10]byte
	for {
		var n int
		err := retry(func() (err error) {
			n, err = unix.Getdents(d.fd, buf[:])
			return err
		})
		if err != nil || n == 0 {
			return names, err
		}
		names = d.appendNames(names, buf[:n])
	}
}

// appendNames takes records of the type linux_dirent64.
func (d folder) appendNames(names []string, records []byte) []string {
	const lengthAt, typeAt, nameAt = 16, 18, 19
	for len(records) > 0 {
		record := records[:binary.NativeEndian.Uint16(records[lengthAt:])]
		records = records[len(record):]
		name, _, _ := bytes.Cut(record[nameAt:], []byte{0})
		switch {
		case string(name) == "." || string(name) == "..":
		case d.isFolder(name, record[typeAt]):
			names = append(names, string(name)+"/")
		default:
			names = append(names, string(name))
		}
	}
	return names
}

// isFolder asks where the file system has not told the type.
func (d folder) isFolder(name []byte, told byte) bool {
	if told != unix.DT_UNKNOWN {
		return told == unix.DT_DIR
	}
	info, err := d.Lookup(string(name), false)
	return err == nil && info.Mode.IsDir()
}
