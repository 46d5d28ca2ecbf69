package archive

import (
	"cmp"
	"context"

	"harc/archive/internal/stages/view/mount"
)

// MountOptions adjust [FS.Mount].
type MountOptions struct {
	// OnMounted, if not nil, is called once the folder can be used.
	OnMounted func()
	// OnWarning, if not nil, is told once of each file that cannot be read.
	OnWarning func(error)
}

// Mount shows the archive in the empty folder dir, read-only and to this user alone. It needs FUSE, on Linux or macOS.
//
// It returns once the folder is unmounted, or once ctx is done; it then unmounts the folder itself. A file that
// cannot be read gives EIO. That makes the result [ErrIncomplete], as does an entry that was left out on opening.
// The program that mounts should not use the folder itself.
func (fsys *FS) Mount(ctx context.Context, dir string, opts MountOptions) (err error) {
	defer export(&err)
	report := newReport(Callbacks{OnWarning: opts.OnWarning})
	how := mount.Options{Name: cmp.Or(fsys.name, "harc"), OnMounted: opts.OnMounted, Warn: report.Warn}
	if how.OnMounted == nil {
		how.OnMounted = func() {}
	}
	_, err = report.Finish(0, mount.Serve(ctx, fsys.view, dir, how))
	_, err = fsys.opening.Finish(0, err)
	return err
}

// CheckMount returns the error that [FS.Mount] would for the lack of FUSE or of an empty folder dir.
// It spares a user the wait for an archive that is slow to open.
func CheckMount(dir string) (err error) {
	defer export(&err)
	return mount.Check(dir)
}
