package restore

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// A largeOutput is a file of several pieces. Workers write them in any order to
// a temporary file, which gets its name once all have been committed.
type largeOutput struct {
	path string

	once sync.Once
	temp string
	file disk.File
	err  error // of creating it

	// These belong to the commit stage.
	intact    int64 // bytes, holes included, that have arrived
	size      int64
	published bool
}

func (r *restorer) writeLarge(dir disk.Dir, p *delivery, content []byte) error {
	out := p.State.large
	out.once.Do(func() {
		out.temp = disk.TempName()
		if out.file, out.err = dir.Create(out.temp, 0o600); out.err == nil {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.outputs = append(r.outputs, out)
		}
	})
	if out.err != nil {
		return out.err
	}
	return writeContent(out.file, p, content)
}

func (r *restorer) commitLarge(p *delivery) error {
	out := p.State.large
	r.lost[p.Path] = true
	if out.size = p.Size(); !p.Lost {
		out.intact += p.Hole + p.Length
	}
	if p.Rest > 0 || out.intact < out.size {
		return nil
	}
	dir, name, err := r.here.Parent(p.State.path)
	if err != nil {
		return err
	}
	r.forget(out)
	if err := r.complete(out.file, p, nil); err != nil {
		return disk.Discard(dir, out.temp, err)
	}
	if err := disk.Publish(dir, out.temp, name, p.State.replace); err != nil {
		return err
	}
	delete(r.lost, p.Path)
	out.published = true
	return nil
}

// forget makes the caller answerable for the temporary file.
func (r *restorer) forget(out *largeOutput) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outputs = slices.DeleteFunc(r.outputs, func(other *largeOutput) bool { return other == out })
}

// keepPartials names what salvage got of large files. It comes after all other
// entries, so that a name with the suffix never displaces a real one.
func (r *restorer) keepPartials() error {
	for len(r.outputs) > 0 {
		out := r.outputs[0]
		dir, name, err := r.here.Parent(out.path)
		if err != nil {
			return r.onPath(out.path, err)
		}
		r.forget(out)
		partial := name + ".partial"
		if err = out.file.Close(); err == nil {
			err = dir.Rename(out.temp, partial, false)
		}
		for n := 1; errors.Is(err, fs.ErrExist) || n == 1 && disk.Refused(err); n++ {
			partial = fmt.Sprintf("%s.%d.partial", strings.ToValidUTF8(name[:min(len(name), 200)], ""), n)
			err = dir.Rename(out.temp, partial, false)
		}
		if err != nil {
			return r.onPath(out.path, disk.Discard(dir, out.temp, err))
		}
		r.report.Warn(&problem.FileError{Path: disk.Shown(r.path, out.path), Err: fmt.Errorf("%w: %d of its %d bytes are in %s",
			format.ErrDamaged, out.intact, out.size, escape.Name(partial))})
	}
	return nil
}

// abandon removes the files that are not complete, after the work failed with cause.
func (r *restorer) abandon(cause error) error {
	for _, out := range r.outputs {
		disk.Release(out.file)
		dir, _, err := r.here.Parent(out.path)
		if err != nil {
			cause = errors.Join(cause, r.onPath(out.path, err))
			continue
		}
		cause = disk.Discard(dir, out.temp, cause)
	}
	return cause
}
