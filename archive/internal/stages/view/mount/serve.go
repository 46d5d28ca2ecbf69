//go:build (linux && !386 && !arm && !mips && !mipsle) || darwin

package mount

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/view"
)

// Check fails if nothing can be mounted at dir.
func Check(dir string) error {
	if err := checkSystem(); err != nil {
		return err
	}
	return problem.OnFile(dir, checkFolder(dir))
}

// checkFolder refuses to hide anything, which might be the archive itself.
func checkFolder(dir string) error {
	folder, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if errors.Is(err, syscall.ENOTCONN) {
		return fmt.Errorf("is left over from a mount that was killed; %q frees it", unmountCommand)
	}
	if err != nil {
		return err
	}
	_, err = folder.Readdirnames(1)
	_ = folder.Close() // only read
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return errors.New("is not empty, and mounting would hide what is in it")
	}
	return err
}

// Serve mounts the view at dir, and returns once that is unmounted or ctx is done.
func Serve(ctx context.Context, fsys *view.FS, dir string, opts Options) error {
	if err := Check(dir); err != nil {
		return err
	}
	point, err := realPath(dir)
	if err != nil {
		return problem.OnFile(dir, err)
	}
	warn := func(err error) {
		if ctx.Err() == nil { // Afterwards, reads fail only because the mount ends.
			opts.Warn(err)
		}
	}
	server, err := fuse.NewServer(newFileSystem(fsys, warn), point, mountOptions(opts.Name))
	if err != nil {
		return problem.OnFile(dir, fmt.Errorf("cannot mount there: %s", strings.TrimSpace(err.Error())))
	}
	unmounted := make(chan struct{})
	go func() {
		server.Serve()
		close(unmounted)
	}()
	if err := server.WaitMount(); err != nil {
		return problem.OnFile(dir, errors.Join(err, detach(point)))
	}
	device, err := deviceAt(point)
	if err != nil {
		return problem.OnFile(dir, errors.Join(err, detach(point)))
	}
	opts.OnMounted()
	select {
	case <-unmounted:
		return nil
	case <-ctx.Done():
		return problem.OnFile(dir, release(device, point))
	}
}

// deviceAt returns the number by which the system tells the mount at path from all others.
func deviceAt(path string) (uint64, error) {
	var info unix.Stat_t
	err := unix.Stat(path, &info)
	return uint64(info.Dev), err //nolint:unconvert // Its type depends on the system.
}

// release unmounts a device and nothing else. Since it was mounted at point, a folder
// above may have been renamed, or it may have been detached and another mount put there.
func release(device uint64, point string) error {
	var failures []error
	for _, place := range placesOf(device, point) {
		if found, err := deviceAt(place); err == nil && found == device {
			failures = append(failures, detach(place))
		}
	}
	return errors.Join(failures...)
}

// realPath returns a path that still names the folder if the current one or a symlink changes.
func realPath(dir string) (string, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}

// mountOptions lack allow_other, so only this user sees the folder. They also lack default_permissions,
// so that this user can read all that the archive holds, whatever its modes.
func mountOptions(name string) *fuse.MountOptions {
	const maxRead, parallelReads = 1 << 20, 64
	return &fuse.MountOptions{
		Name:                 "harc",
		FsName:               strings.Map(plainRune, name),
		Options:              append([]string{"ro", "nosuid", "nodev"}, systemOptions...),
		DirectMount:          os.Geteuid() == 0,
		MaxWrite:             maxRead,
		MaxBackground:        parallelReads,
		EnableSymlinkCaching: true,
		DisableSplice:        true, // The bytes come from memory.
		Logger:               log.New(io.Discard, "", 0),
	}
}

// plainRune keeps a name from being read as further options.
func plainRune(r rune) rune {
	if r < ' ' || r == ',' || r == '\\' {
		return '_'
	}
	return r
}
