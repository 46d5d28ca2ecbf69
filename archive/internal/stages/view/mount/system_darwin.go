package mount

import (
	"fmt"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const unmountCommand = "umount"

var systemOptions []string

// These are the values of whence for lseek.
const seekData, seekHole = unix.SEEK_DATA, unix.SEEK_HOLE

func checkSystem() error {
	if _, err := os.Stat("/Library/Filesystems/macfuse.fs"); err != nil {
		return fmt.Errorf("%w; install macFUSE", ErrNoFUSE)
	}
	return nil
}

// placesOf returns where a device may be mounted now.
func placesOf(_ uint64, point string) []string { return []string{point} }

// detach frees the mount point at once, even if a program still uses something below it.
func detach(point string) error { return unix.Unmount(point, unix.MNT_FORCE) }

func canSkipOpening(*fuse.InitIn) bool { return false }
