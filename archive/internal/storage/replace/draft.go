package replace

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/internal/disk"
)

// A draft is the temporary files of a Replacement. It implements storage.Revisable.
type draft struct {
	replacement *Replacement
	ctx         context.Context // that of Write, whose end removes every temporary file

	main      disk.Pending
	size      int64 // of main
	siblings  []disk.Pending
	abandoned []disk.Pending // by StartOver and DropSiblings

	oldParity    string // the path of the old archive's parity file, or ""
	renewsParity bool   // one of the siblings is to take its place

	remarks []error // They wait until all files have their names, since telling them may block.
}

func (r *Replacement) newDraft(ctx context.Context) (*draft, error) {
	main, err := r.create(ctx)
	if err != nil {
		return nil, err
	}
	d := &draft{replacement: r, ctx: ctx, main: main, oldParity: r.oldParityFile()}
	if d.losesOldParity() {
		if err := disk.CheckWritable(d.oldParity); err != nil {
			return nil, d.discardRest(problem.OnFile(d.oldParity, err))
		}
	}
	return d, nil
}

func (d *draft) Write(data []byte) (int, error) {
	n, err := d.WriteAt(data, d.size)
	if d.replacement.target.Split != nil {
		return n, err // It names the volume.
	}
	return n, problem.OnFile(d.replacement.target.Path, err)
}

func (d *draft) WriteAt(data []byte, offset int64) (int, error) {
	n, err := d.main.WriteAt(data, offset)
	d.size = max(d.size, offset+int64(n))
	return n, err
}

func (d *draft) ReadAt(buf []byte, offset int64) (int, error) { return d.main.ReadAt(buf, offset) }

func (d *draft) Size() int64 { return d.size }

func (d *draft) Rewind(bytes int64) { d.size -= bytes }

func (d *draft) Own() disk.OwnFiles {
	if d.oldParity == "" {
		return d.main.OwnFiles()
	}
	return slices.Concat(d.main.OwnFiles(), disk.OwnPath(d.oldParity))
}

func (d *draft) StartOver() (storage.Reader, error) {
	fresh, err := d.replacement.create(d.ctx)
	if err != nil {
		return nil, err
	}
	earlier := io.NewSectionReader(d.main, 0, d.size)
	d.abandoned = append(d.abandoned, d.main)
	d.main = fresh
	d.size = 0
	d.DropSiblings()
	return earlier, nil
}

// CheckSibling lets only the old archive's own sibling be replaced.
func (d *draft) CheckSibling(name storage.Naming) error {
	path := d.replacement.siblingPath(name)
	if !d.mayReplace(path) && disk.Exists(path) {
		return problem.OnFile(path, fs.ErrExist)
	}
	return nil
}

// mayReplace reports whether a sibling may take the place of a file. Beside an encrypted
// archive, that is its parity file even if it is too ruined to be recognized.
func (d *draft) mayReplace(sibling string) bool {
	if sibling == d.oldParity {
		return true
	}
	target := d.replacement.target
	if !target.Force || !isRegular(sibling) {
		return false
	}
	old, err := storage.OpenFile(target.First())
	if err != nil {
		return false
	}
	defer old.Close()
	return parity.Expected(old)
}

// AddSibling gives the sibling the archive's permissions.
func (d *draft) AddSibling(name storage.Naming) (io.Writer, error) {
	path := d.replacement.siblingPath(name)
	access, err := d.main.Access()
	if err != nil {
		return nil, problem.OnFile(d.main.Path(), err)
	}
	output := d.replacement.output()
	output.Path = path
	output.Replace = d.mayReplace(path)
	output.Like = new(access.Permissions())
	sibling, err := output.Create(d.ctx)
	if err != nil {
		return nil, err
	}
	if output.Replace {
		d.renewsParity = true
	}
	d.siblings = append(d.siblings, sibling)
	return sibling, nil
}

func (d *draft) DropSiblings() {
	d.abandoned = append(d.abandoned, d.siblings...)
	d.siblings = nil
	d.renewsParity = false
}

// finish syncs all files. A repaired archive is worth keeping even without its siblings.
func (d *draft) finish() error {
	if err := d.main.Finish(); err != nil {
		return err
	}
	for _, sibling := range d.siblings {
		err := sibling.Finish()
		if err == nil {
			continue
		}
		if !d.replacement.target.Repairs || d.ctx.Err() != nil {
			return err
		}
		d.DropSiblings()
		d.replacement.report.Warn(parity.NotWritten(err))
		break
	}
	return nil
}

// commit gives all files their names, in one step, so that no signal can part the archive from its siblings.
func (d *draft) commit() error {
	if err := d.finish(); err != nil {
		return err
	}
	files := append([]disk.Pending{d.main}, d.siblings...)
	if err := d.replacement.lastCheck(); err != nil {
		return err
	}
	err := disk.Together(files, d.publish)
	for _, remark := range d.remarks {
		d.replacement.report.Warn(remark)
	}
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := file.SyncFolder(); err != nil {
			return err
		}
	}
	return nil
}

// publish renames the archive first. Even if a new parity file then
// cannot get its name, the old one must not stay beside the new archive.
func (d *draft) publish() error {
	if err := d.main.Publish(); err != nil {
		return err
	}
	for _, caveat := range d.main.Remarks() {
		d.remark(d.main.Path(), caveat)
	}
	if series, ok := d.main.(*disk.Series); ok {
		d.tellOfVolumes(series)
	}
	for _, sibling := range d.siblings {
		if err := sibling.Publish(); err != nil {
			return errors.Join(err, d.removeOldParity())
		}
		d.replacement.report.WroteParityFile(sibling.Path())
	}
	if d.renewsParity {
		return nil
	}
	return d.removeOldParity()
}

func (d *draft) remark(path, text string) {
	d.remarks = append(d.remarks, problem.OnFile(path, problem.Remark(text)))
}

// losesOldParity reports whether there is a parity file that must be renewed or removed.
func (d *draft) losesOldParity() bool { return d.oldParity != "" && !d.replacement.target.Repairs }

// removeOldParity removes a parity file that would "repair" the new archive into the old one.
func (d *draft) removeOldParity() error {
	if !d.losesOldParity() {
		return nil
	}
	err := os.Remove(d.oldParity)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return problem.OnFile(d.oldParity, err)
	}
	d.remark(d.oldParity, "removed, since it belonged to the archive that was replaced")
	return nil
}

// discardRest removes the files that have not got their names. It returns cause, and any failure to do so.
func (d *draft) discardRest(cause error) error {
	for _, file := range slices.Concat([]disk.Pending{d.main}, d.siblings, d.abandoned) {
		cause = file.Close(cause)
	}
	return cause
}
