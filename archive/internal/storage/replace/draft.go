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
	"harc/internal/disk"
)

// A draft is the temporary files of a Replacement. It implements storage.Revisable.
type draft struct {
	replacement *Replacement
	ctx         context.Context // that of Write, whose end removes every temporary file

	main      *disk.Draft
	size      int64 // of main
	siblings  []*disk.Draft
	abandoned []*disk.Draft // by StartOver

	oldParity    string // the path of the old archive's parity file, or ""
	renewsParity bool   // one of the siblings is to take its place
}

func (r *Replacement) newDraft(ctx context.Context) (*draft, error) {
	main, err := r.output(r.target.Path, r.target.Force).Create(ctx)
	if err != nil {
		return nil, err
	}
	return &draft{replacement: r, ctx: ctx, main: main, oldParity: r.oldParityFile()}, nil
}

func (d *draft) Write(data []byte) (int, error) {
	n, err := d.WriteAt(data, d.size)
	return n, problem.OnFile(d.replacement.target.Path, err)
}

func (d *draft) WriteAt(data []byte, offset int64) (int, error) {
	n, err := d.main.File.WriteAt(data, offset)
	d.size = max(d.size, offset+int64(n))
	return n, err
}

func (d *draft) ReadAt(buf []byte, offset int64) (int, error) { return d.main.File.ReadAt(buf, offset) }

func (d *draft) Size() int64 { return d.size }

func (d *draft) Rewind(bytes int64) { d.size -= bytes }

func (d *draft) Own() disk.OwnFiles {
	if d.oldParity == "" {
		return d.main.Own
	}
	return slices.Concat(d.main.Own, disk.OwnPath(d.oldParity))
}

func (d *draft) StartOver() (storage.Reader, error) {
	target := d.replacement.target
	fresh, err := d.replacement.output(target.Path, target.Force).Create(d.ctx)
	if err != nil {
		return nil, err
	}
	earlier := io.NewSectionReader(d.main.File, 0, d.size)
	d.abandoned = append(d.abandoned, d.main)
	d.main = fresh
	d.size = 0
	return earlier, nil
}

// CheckSibling lets only the old archive's own sibling be replaced.
func (d *draft) CheckSibling(name storage.Naming) error {
	path := storage.SiblingPath(d.replacement.target.Path, name)
	if path != d.oldParity && disk.Exists(path) {
		return problem.OnFile(path, fs.ErrExist)
	}
	return nil
}

func (d *draft) AddSibling(name storage.Naming) (io.Writer, error) {
	path := storage.SiblingPath(d.replacement.target.Path, name)
	replaces := path == d.oldParity
	sibling, err := d.replacement.output(path, replaces).Create(d.ctx)
	if err != nil {
		return nil, err
	}
	if replaces {
		d.renewsParity = true
	}
	d.siblings = append(d.siblings, sibling)
	return sibling, nil
}

// commit gives all files their names. Once each is finished, cancelling no
// longer stops that, so that it cannot part the archive from its siblings.
func (d *draft) commit() error {
	files := append([]*disk.Draft{d.main}, d.siblings...)
	for _, file := range files {
		if err := file.Finish(); err != nil {
			return err
		}
	}
	if err := d.replacement.lastCheck(); err != nil {
		return err
	}
	if err := d.main.Publish(); err != nil {
		return err
	}
	if err := d.replaceSiblings(); err != nil {
		return err
	}
	for _, file := range files {
		if err := file.SyncFolder(); err != nil {
			return err
		}
	}
	return nil
}

// replaceSiblings follows the renaming of the archive. Even if a new parity file
// cannot get its name, the old one must not stay beside the new archive.
func (d *draft) replaceSiblings() error {
	for _, sibling := range d.siblings {
		if err := sibling.Publish(); err != nil {
			return errors.Join(err, d.removeOldParity())
		}
	}
	if d.renewsParity {
		return nil
	}
	return d.removeOldParity()
}

// removeOldParity removes a parity file that would "repair" the new archive into the old one.
func (d *draft) removeOldParity() error {
	if d.oldParity == "" || d.replacement.target.Repairs {
		return nil
	}
	err := os.Remove(d.oldParity)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return problem.OnFile(d.oldParity, err)
	}
	d.replacement.report.Remark(d.oldParity, "removed, since it belonged to the archive that was replaced")
	return nil
}

// discardRest removes the files that have not got their names. It returns cause, and any failure to do so.
func (d *draft) discardRest(cause error) error {
	for _, file := range slices.Concat([]*disk.Draft{d.main}, d.siblings, d.abandoned) {
		cause = file.Close(cause)
	}
	return cause
}
