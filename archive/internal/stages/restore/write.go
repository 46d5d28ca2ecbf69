package restore

import (
	"cmp"
	"context"
	"io/fs"

	"harc/archive/internal/core/deliver"
	"harc/format"
	"harc/internal/disk"
)

// A writer is a worker that writes files.
type writer struct {
	*restorer
	cursor *disk.Cursor
}

func (r *restorer) newWriter() deliver.Worker[target] {
	w := &writer{r, disk.NewCursor(r.dir, false)}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.writers = append(r.writers, w)
	return w
}

// Close implements deliver.Worker. If the work is cancelled, it may coincide with closeCursors.
func (w *writer) Close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cursor.Close()
}

// Process implements deliver.Worker.
func (w *writer) Process(_ context.Context, p *delivery, content []byte) ([]byte, error) {
	if p.Type != format.File {
		return nil, nil
	}
	if !isWhole(p) {
		return nil, w.onPath(p.State.path, w.writeLarge(p, content))
	}
	err := w.writeWhole(p, content)
	if disk.Refused(err) {
		p.State.refusal = err
		return nil, nil
	}
	return nil, w.onPath(p.State.path, err)
}

// writeWhole needs no temporary name for a new file, since the content is checked already and takes one write.
func (w *writer) writeWhole(p *delivery, content []byte) error {
	dir, name, err := w.cursor.Parent(p.State.path)
	if err != nil {
		return err
	}
	return create(dir, name, p.State.replace, func(name string) error {
		file, err := dir.Create(name, privateFile)
		if err != nil {
			return err
		}
		if err := writeContent(file, p, content); err != nil {
			disk.Release(file)
			return disk.Discard(dir, name, err)
		}
		if err := w.complete(file, p); err != nil {
			return disk.Discard(dir, name, err)
		}
		return nil
	})
}

// privateFile is the mode of a file until it is complete.
const privateFile fs.FileMode = 0o600

// create has build make something at name, or beside it and then in its place.
func create(dir disk.Dir, name string, replace bool, build func(name string) error) error {
	if !replace {
		return build(name)
	}
	temp := disk.TempName()
	if err := build(temp); err != nil {
		return err
	}
	return disk.Publish(dir, temp, name, true)
}

func writeContent(file disk.File, p *delivery, content []byte) error {
	endsInHole := p.Last() && p.Hole > 0 && len(content) == 0
	if endsInHole {
		return file.Truncate(p.Size())
	}
	_, err := file.WriteAt(content, p.Offset+p.Hole)
	return err
}

// complete sets a file's metadata. It closes the file in any case.
func (r *restorer) complete(file disk.File, p *delivery) error {
	metaErr := file.SetMeta(r.metaOf(&p.Entry))
	if metaErr != nil && disk.Refused(metaErr) {
		metaErr = r.tolerate(p.State.path, metaErr)
	}
	closeErr := file.Close()
	return cmp.Or(metaErr, closeErr)
}
