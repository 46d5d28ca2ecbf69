package replace

import (
	"context"
	"io"
	"io/fs"
	"slices"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/internal/disk"
)

// A draft is the temporary files of a Replacement. It implements storage.Revisable.
type draft struct {
	replacement *Replacement
	ctx         context.Context

	main      *disk.Draft
	size      int64 // of main
	siblings  []*disk.Draft
	abandoned []*disk.Draft // by StartOver
	// staleParity is the path of the old archive's parity file, unless a sibling takes its place.
	staleParity string
}

func (r *Replacement) newDraft(ctx context.Context) (*draft, error) {
	main, err := r.output(r.target.Path, r.target.Force).Create(ctx)
	if err != nil {
		return nil, err
	}
	return &draft{replacement: r, ctx: ctx, main: main, staleParity: r.oldParityFile()}, nil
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
	if d.staleParity == "" {
		return d.main.Own
	}
	return slices.Concat(d.main.Own, disk.OwnPath(d.staleParity))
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
	if path != d.staleParity && disk.Exists(path) {
		return problem.OnFile(path, fs.ErrExist)
	}
	return nil
}

func (d *draft) AddSibling(name storage.Naming) (io.Writer, error) {
	path := storage.SiblingPath(d.replacement.target.Path, name)
	replaces := path == d.staleParity
	sibling, err := d.replacement.output(path, replaces).Create(d.ctx)
	if err != nil {
		return nil, err
	}
	if replaces {
		d.staleParity = ""
	}
	d.siblings = append(d.siblings, sibling)
	return sibling, nil
}

// discardRest removes the files that have not got their names. It returns cause, and any failure to do so.
func (d *draft) discardRest(cause error) error {
	for _, file := range slices.Concat([]*disk.Draft{d.main}, d.siblings, d.abandoned) {
		cause = file.Close(cause)
	}
	return cause
}
