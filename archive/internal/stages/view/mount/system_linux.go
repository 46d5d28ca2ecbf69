//go:build !386 && !arm && !mips && !mipsle

package mount

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const unmountCommand = "fusermount3 -u"

var systemOptions = []string{"noatime"}

// These are the values of whence for lseek.
const seekData, seekHole = 3, 4

func checkSystem() error {
	if _, err := os.Stat("/dev/fuse"); err != nil {
		return fmt.Errorf("%w, and there is no /dev/fuse; install the package fuse3, or give a container that device", ErrNoFUSE)
	}
	if err := unix.Access("/dev/fuse", unix.R_OK|unix.W_OK); err != nil && os.Geteuid() != 0 {
		return fmt.Errorf("%w, and this user may not open /dev/fuse; its usual mode is 666", ErrNoFUSE)
	}
	if _, err := fusermount(); err != nil && os.Geteuid() != 0 {
		return err
	}
	return nil
}

// fusermount finds the program through which an ordinary user mounts and unmounts.
func fusermount() (string, error) {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%w, and there is no fusermount3; install the package fuse3", ErrNoFUSE)
}

// placesOf returns where a device is mounted now. If the system does not say, that is taken to be point.
func placesOf(device uint64, point string) (places []string) {
	const deviceField, placeField = 2, 4
	table, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil {
		return []string{point}
	}
	wanted := fmt.Sprintf("%d:%d", unix.Major(device), unix.Minor(device))
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)
	for line := range strings.Lines(string(table)) {
		fields := strings.Split(line, " ")
		if len(fields) > placeField && fields[deviceField] == wanted {
			places = append(places, unescape.Replace(fields[placeField]))
		}
	}
	return places
}

// detach frees the mount point at once, even if a program still uses something below it.
func detach(point string) error {
	err := syscall.Unmount(point, syscall.MNT_DETACH)
	if !errors.Is(err, syscall.EPERM) {
		return err
	}
	program, err := fusermount()
	if err != nil {
		return err
	}
	command := exec.Command(program, "-u", "-z", "--", point)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // A second Ctrl-C must not stop it.
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot unmount: %w: %s", err, bytes.TrimSpace(output))
	}
	return nil
}

// canSkipOpening reports whether the kernel can open files and folders without asking. It then keeps their content cached.
func canSkipOpening(kernel *fuse.InitIn) bool {
	const both = fuse.CAP_NO_OPEN_SUPPORT | fuse.CAP_NO_OPENDIR_SUPPORT
	return kernel.Flags&both == both
}
