// Package replace writes an archive to a file, for every command that does so.
//
// It locks the archive that is there, has a draft written beside it with the same
// permissions, and renames that and its siblings once all are complete and synced.
// Until then the old archive is untouched, whatever fails. One that is
// write-protected is refused.
package replace

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/internal/disk"
	"harc/internal/memory"
)

// A Target says which file to write.
type Target struct {
	System disk.System
	Path   string
	// Force allows an existing file to be replaced.
	Force bool
	// Repairs says that the new file is an archive that existed before. So a parity
	// file under its name is not stale: it may be written anew, but is never removed.
	Repairs bool
	// Like, if not nil, is the access of the archive that the new one is a copy of.
	Like *disk.Access
	// Split, if not nil, makes Path the name to which the volumes add their numbers.
	Split *Split
}

// A Replacement is the storage.Destination for a Target. No other harc changes that file until it is released.
type Replacement struct {
	target  Target
	report  *reporting.Report
	locks   []lock  // A change has just one.
	earlier earlier // only for a Split
	// changes says that the new archive is a change to the old one, which therefore must still be there at the end.
	changes bool
}

type lock struct {
	*disk.Locked
	path string
}

// Begin locks the file that is to be replaced, if there is one. It waits for any other program that holds the lock.
func Begin(ctx context.Context, target Target, report *reporting.Report) (_ *Replacement, err error) {
	r := &Replacement{target: target, report: report}
	if target.Split != nil {
		err = r.beginSplit(ctx)
	} else if target.Force {
		err = r.lockIfThere(ctx, target.Path)
	}
	if err != nil {
		r.Release()
		return nil, err
	}
	return r, nil
}

func (r *Replacement) lockIfThere(ctx context.Context, path string) error {
	isLocked := slices.ContainsFunc(r.locks, func(l lock) bool { return disk.SameFile(l.path, path) })
	if isLocked || !isRegular(path) {
		return nil
	}
	err := r.lock(ctx, path)
	// A file that this user cannot read cannot be locked either, but may still be replaced.
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && disk.IsRegular(info)
}

// BeginChange is Begin for an archive that must exist, since the new one is made from it. It returns it for reading.
func BeginChange(ctx context.Context, target Target, report *reporting.Report) (*Replacement, io.Reader, error) {
	target.Force = true
	r := &Replacement{target: target, report: report, changes: true}
	if err := r.lock(ctx, target.Path); err != nil {
		return nil, nil, err
	}
	return r, r.locks[0].File, nil
}

func (r *Replacement) lock(ctx context.Context, path string) error {
	waiting := func() { r.report.Remark(path, "waiting for another program that is changing it") }
	locked, err := disk.Lock(ctx, path, waiting)
	if err != nil {
		return cmp.Or(ctx.Err(), problem.OnFile(path, err))
	}
	r.locks = append(r.locks, lock{locked, path})
	return nil
}

// Written returns a time at or before which the archive of a change was last written.
func (r *Replacement) Written() time.Time {
	written := r.locks[0].ModTime()
	if written.Nanosecond() == 0 {
		return written.Add(-2 * time.Second) // Its file system may have rounded that up, as FAT does.
	}
	return written
}

// Release ends the lock.
func (r *Replacement) Release() {
	for _, l := range r.locks {
		l.Release()
	}
}

// Own returns the files of the old archive.
func (r *Replacement) Own() disk.OwnFiles {
	own := disk.OwnPath(r.target.Path)
	if path := r.oldParityFile(); path != "" {
		own = append(own, disk.OwnPath(path)...)
	}
	return own
}

// oldParityFile returns the path of the parity file that may be replaced along with the archive, or "".
func (r *Replacement) oldParityFile() string {
	if !r.target.Force && !r.target.Repairs {
		return ""
	}
	path := r.siblingPath(parity.FileName)
	if !isParityFile(path) || r.siblingsAreOthers() {
		return ""
	}
	return path
}

// CheckWritable is for a dry run. It fails as Write would if a file that is to be replaced is write-protected.
func (t Target) CheckWritable() error {
	if !t.Force {
		return nil
	}
	paths := t.Earlier()
	if path := (&Replacement{target: t}).oldParityFile(); path != "" {
		paths = append(paths, path)
	}
	for _, path := range paths {
		if err := disk.CheckWritable(path); err != nil {
			return problem.OnFile(path, err)
		}
	}
	return nil
}

func isParityFile(path string) bool {
	file, err := storage.OpenFile(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return parity.IsFile(file)
}

// Write implements storage.Destination. The draft is a storage.Revisable, unless the target is a device or a FIFO.
func (r *Replacement) Write(ctx context.Context, fill func(storage.Draft) error) error {
	if r.target.Split == nil && disk.IsDevice(r.target.Path) {
		return r.output().Write(ctx, func(w io.Writer) error {
			return storage.Stream(w).Write(ctx, fill)
		})
	}
	d, err := r.newDraft(ctx)
	if err != nil {
		return err
	}
	err = memory.Try(func() error { return fill(d) })
	if err == nil {
		err = d.commit()
	}
	return d.discardRest(err)
}

// create starts the temporary file, or files, of the archive itself.
func (r *Replacement) create(ctx context.Context) (disk.Pending, error) {
	if r.target.Split != nil {
		return r.createSeries(ctx)
	}
	return r.output().Create(ctx)
}

func (r *Replacement) output() disk.Output {
	t := r.target
	return disk.Output{System: t.System, Path: t.Path, Replace: t.Force, Like: t.Like, Blame: problem.OnFile}
}

// lastCheck fails if a program that took no lock has changed the old archive.
func (r *Replacement) lastCheck() error {
	for _, l := range r.locks {
		if !r.changes && !disk.Exists(l.path) {
			continue // Someone has removed it, perhaps to make room, so nothing can be lost.
		}
		if err := l.LastCheck(); err != nil {
			return problem.OnFile(l.path, err)
		}
	}
	if r.target.Split != nil && !r.earlier.set.Unchanged() {
		return problem.OnFile(r.target.First(), disk.ErrChangedMeanwhile)
	}
	return nil
}
