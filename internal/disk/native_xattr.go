//go:build (linux || darwin) && !osroot

package disk

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"harc/format"
)

// maxXattrSize is the largest value, and the longest list of names, that Linux allows.
const maxXattrSize = 64 << 10

// setXattr turns two of the system's answers into refusals, which is what they mean here:
// ext4 has room for one block of attributes per file, and some names need privileges.
func (n node) setXattr(x format.Xattr) error {
	err := unix.Fsetxattr(n.fd, x.Name, []byte(x.Value), 0)
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EACCES) {
		// Only the text of err is kept. If it were wrapped, it would count as a failure of the disk.
		return fmt.Errorf("%s: %w", err.Error(), errors.ErrUnsupported)
	}
	return err
}

// removeXattr succeeds if the file does not have the attribute afterwards.
func (n node) removeXattr(name string) error {
	_, err := unix.Fgetxattr(n.fd, name, nil)
	if errors.Is(err, errNoAttribute) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return retry(func() error { return unix.Fremovexattr(n.fd, name) })
}

// Xattrs sorts by name, since the system's order is arbitrary.
func (n node) Xattrs() ([]format.Xattr, error) {
	list, err := fetch(func(buf []byte) (int, error) { return unix.Flistxattr(n.fd, buf) })
	if errors.Is(err, errors.ErrUnsupported) {
		return nil, nil
	}
	if err != nil || list == "" {
		return nil, err
	}
	names := strings.Split(strings.TrimSuffix(list, "\x00"), "\x00")
	slices.Sort(names)

	var xattrs []format.Xattr
	for _, name := range names {
		value, err := fetch(func(buf []byte) (int, error) { return unix.Fgetxattr(n.fd, name, buf) })
		if errors.Is(err, errNoAttribute) {
			continue // removed since it was listed
		}
		if err != nil {
			return nil, err
		}
		xattrs = append(xattrs, format.Xattr{Name: name, Value: value})
	}
	return xattrs, nil
}

// fetch asks for a value's size and then for the value. If it has grown in
// between, fetch asks again with room for the largest that Linux allows.
func fetch(call func(buf []byte) (int, error)) (string, error) {
	size, err := call(nil)
	if err != nil || size == 0 {
		return "", err
	}
	buf := make([]byte, size)
	size, err = call(buf)
	if errors.Is(err, unix.ERANGE) {
		buf = make([]byte, 2*len(buf)+maxXattrSize)
		size, err = call(buf)
	}
	if err != nil {
		return "", err
	}
	return string(buf[:size]), nil
}
