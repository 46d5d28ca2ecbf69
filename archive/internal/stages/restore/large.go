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
	intact  int64 // bytes, holes included, that have arrived
	size    int64
	growing bool // so that size is only a lower bound
}

func (w *writer) writeLarge(p *delivery, content []byte) error {
	dir, _, err := w.cursor.Parent(p.State.path)
	if err != nil {
		return err
	}
	out := p.State.large
	out.once.Do(func() { out.err = w.startLarge(dir, out) })
	if out.err != nil {
		return out.err
	}
	return writeContent(out.file, p, content)
}

// startLarge makes the temporary file.
func (r *restorer) startLarge(dir disk.Dir, out *largeOutput) (err error) {
	out.temp = disk.TempName()
	if out.file, err = dir.Create(out.temp, privateFile); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outputs = append(r.outputs, out)
	return nil
}

// commitLarge counts a piece, and publishes the file after its last, unless some piece was lost.
func (r *restorer) commitLarge(p *delivery) error {
	out := p.State.large
	out.size = p.Size()
	out.growing = p.Growing
	if !p.Lost {
		out.intact += p.Hole + p.Length
	}
	if !p.Last() || out.intact < out.size {
		r.lost[p.Path] = true // for now, or for good if no more comes
		return nil
	}
	delete(r.lost, p.Path)
	return r.conclude(&p.Entry, p.State.path, p.Size(), r.publish(out, p))
}

func (r *restorer) publish(out *largeOutput, last *delivery) error {
	dir, name, err := r.commitCursor.Parent(out.path)
	if err != nil {
		return err
	}
	r.forget(out)
	if err := r.complete(out.file, last); err != nil {
		return disk.Discard(dir, out.temp, err)
	}
	return disk.Publish(dir, out.temp, name, last.State.replace)
}

// forget takes a file off the list for abandon. The caller must then rename or remove its temporary file.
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
		name, err := r.keepPartial(out)
		if err != nil {
			return r.onPath(out.path, err)
		}
		share := fmt.Sprintf("%d of its %d", out.intact, out.size)
		if out.growing {
			share = fmt.Sprintf("its first %d", out.intact)
		}
		loss := fmt.Errorf("%w: %s bytes are in %s", format.ErrDamaged, share, escape.Name(name))
		r.report.Warn(&problem.FileError{Path: disk.Shown(r.path, out.path), Err: loss})
	}
	return nil
}

// keepPartial returns the name that the temporary file has got.
func (r *restorer) keepPartial(out *largeOutput) (string, error) {
	dir, name, err := r.commitCursor.Parent(out.path)
	if err != nil {
		return "", err
	}
	r.forget(out)
	if err := out.file.Close(); err != nil {
		return "", disk.Discard(dir, out.temp, err)
	}
	partial, err := renameAsPartial(dir, out.temp, name)
	if err != nil {
		return "", disk.Discard(dir, out.temp, err)
	}
	return partial, nil
}

// maxPartialStem leaves room for a number and the suffix in the 255 bytes that a name can usually have.
const maxPartialStem = 200

// renameAsPartial tries name.partial. If that is taken or too long, it tries name.1.partial and so on, with name cut short.
func renameAsPartial(dir disk.Dir, temp, name string) (string, error) {
	partial := name + ".partial"
	err := dir.Rename(temp, partial, false)
	if !errors.Is(err, fs.ErrExist) && !disk.Refused(err) {
		return partial, err
	}
	stem := strings.ToValidUTF8(name[:min(len(name), maxPartialStem)], "")
	for n := 1; ; n++ {
		partial = fmt.Sprintf("%s.%d.partial", stem, n)
		err = dir.Rename(temp, partial, false)
		if !errors.Is(err, fs.ErrExist) {
			return partial, err
		}
	}
}

// abandon removes the files that are not complete, after the work failed with cause.
func (r *restorer) abandon(cause error) error {
	for _, out := range r.outputs {
		disk.Release(out.file)
		dir, _, err := r.commitCursor.Parent(out.path)
		if err != nil {
			cause = errors.Join(cause, r.onPath(out.path, err))
			continue
		}
		cause = disk.Discard(dir, out.temp, cause)
	}
	return cause
}
