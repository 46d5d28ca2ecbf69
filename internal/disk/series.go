package disk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// A SplitOutput is an Output that is cut into files of one size, in one folder. They appear together or not at all.
type SplitOutput struct {
	System System
	// Path returns the path of a file, counting from 0.
	Path func(index int) string
	Size int64
	// Replaces holds the paths of the files in that folder that go when the new ones appear. The new
	// ones let in only those whom all of these let in. Any other file that has one of the names is in the way.
	Replaces []string
	// Blame is as in Output.
	Blame func(path string, err error) error
}

// ErrInTheWay refuses a file that a SplitOutput may not replace, and that has the name of one of its files, or the next.
var ErrInTheWay = errors.New("is no volume of the old archive, but has the name of one; move it away")

// stillOpen is how many of the last files of a Series can be written to.
const stillOpen = 2

// A Series is the temporary files that are to become a SplitOutput. Its life is that of a Draft.
// It is written from front to back, and keeps only its last files open.
type Series struct {
	writing sync.RWMutex // keeps reads apart from a write, which may start a file and close another

	output  SplitOutput
	dir     Dir
	prefix  string  // of the temporary names
	access  *Access // nil for that of any new file
	caveats []string
	disarm  func() error

	mu    sync.Mutex // keeps cancelling from missing a file that is being added
	ctx   context.Context
	files []*Draft
}

// Create starts a Series. Until it is published, cancelling ctx removes it.
func (o SplitOutput) Create(ctx context.Context) (*Series, error) {
	folder, _ := filepath.Split(o.Path(0))
	dir, err := o.System.OpenDir(folder + ".")
	if err != nil {
		return nil, o.Blame(o.Path(0), err)
	}
	s := &Series{output: o, dir: dir, ctx: ctx, prefix: strings.TrimSuffix(TempName(), "tmp")}
	s.disarm = whenCancelled(ctx, func() { _ = s.discard(nil) }) // Close tries again and reports.
	for _, path := range o.Replaces {
		if err := s.succeed(path); err != nil {
			return nil, s.Close(o.Blame(path, err))
		}
	}
	if _, err := s.WriteAt(nil, 0); err != nil {
		return nil, s.Close(err)
	}
	return s, nil
}

// succeed prepares to take the place of an old file.
func (s *Series) succeed(path string) error {
	if err := CheckWritable(path); err != nil {
		return err
	}
	name := filepath.Base(path)
	old, err := s.dir.Lookup(name, true)
	if err != nil {
		return err
	}
	if old.Linked {
		s.caveats = []string{hadAnotherName}
	}
	access, err := accessIn(s.dir, name, old)
	if s.access != nil {
		access = s.access.replacing(access)
	}
	s.access = &access
	return err
}

// checkFree fails if a file that stays has the name for an index.
func (s *Series) checkFree(index int) error {
	path := s.output.Path(index)
	_, err := s.dir.Lookup(filepath.Base(path), false)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && slices.Contains(s.output.Replaces, path):
		return nil
	case err == nil:
		err = ErrInTheWay
	}
	return s.output.Blame(path, err)
}

// grow starts another file, and finishes one that can no longer be written to.
func (s *Series) grow() error {
	index := len(s.files)
	if index >= stillOpen {
		if err := s.files[index-stillOpen].Finish(); err != nil {
			return err
		}
	}
	if err := s.checkFree(index); err != nil {
		return err
	}
	path := s.output.Path(index)
	output := Output{Path: path, Blame: s.output.Blame}
	d := &Draft{output: output, dir: s.dir, temp: fmt.Sprintf("%s%d.tmp", s.prefix, index), name: filepath.Base(path)}

	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.ctx.Err(); err != nil {
		return err // The others may have been removed already.
	}
	if err := d.createWith(s.access); err != nil {
		return output.blame(err)
	}
	s.files = append(s.files, d)
	return nil
}

// WriteAt must not be called at the same time as any other method but ReadAt.
func (s *Series) WriteAt(data []byte, offset int64) (done int, err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	for {
		index, within, length := s.locate(offset+int64(done), len(data)-done)
		for index >= len(s.files) {
			if err := s.grow(); err != nil {
				return done, err
			}
		}
		d := s.files[index]
		if d.File == nil {
			return done, d.output.blame(fs.ErrClosed)
		}
		n, err := d.File.WriteAt(data[done:done+length], within)
		done += n
		if err != nil || done == len(data) {
			return done, d.output.blame(err)
		}
	}
}

// locate returns the file in which a stretch starts, where it starts in that, and how much of it lies there.
func (s *Series) locate(offset int64, length int) (index int, within int64, inFile int) {
	within = offset % s.output.Size
	return int(offset / s.output.Size), within, int(min(int64(length), s.output.Size-within))
}

// ReadAt implements io.ReaderAt.
func (s *Series) ReadAt(buf []byte, offset int64) (done int, err error) {
	s.writing.RLock()
	defer s.writing.RUnlock()
	for done < len(buf) && err == nil {
		index, within, length := s.locate(offset+int64(done), len(buf)-done)
		if index >= len(s.files) {
			return done, io.EOF
		}
		err = s.withFile(index, func(file File) error {
			n, err := file.ReadAt(buf[done:done+length], within)
			done += n
			return err
		})
	}
	return done, err
}

// withFile opens a finished file again for as long as use takes.
func (s *Series) withFile(index int, use func(File) error) error {
	d := s.files[index]
	if d.File != nil {
		return use(d.File)
	}
	file, err := s.dir.Open(d.temp, false)
	if err != nil {
		return d.output.blame(err)
	}
	defer Release(file)
	return use(file)
}

// Count returns the number of files.
func (s *Series) Count() int { return len(s.files) }

// Path returns the path of the first file.
func (s *Series) Path() string { return s.output.Path(0) }

// OwnFiles returns the temporary files, also those yet to come, and the files that they will replace.
func (s *Series) OwnFiles() OwnFiles {
	own := OwnFiles{{name: s.prefix, isPrefix: true}}
	for _, path := range s.output.Replaces {
		own = append(own, OwnPath(path)...)
	}
	return own
}

// Remarks is as for a Draft.
func (s *Series) Remarks() []string { return slices.Concat(s.caveats, s.files[0].Caveats) }

// Access returns that of each file.
func (s *Series) Access() (Access, error) { return s.files[len(s.files)-1].Access() }

// Evict is as for a Draft. It returns the size of all files.
func (s *Series) Evict() (size int64, err error) {
	for index, d := range s.files {
		err := s.withFile(index, func(file File) error {
			if d.File != nil {
				if err := file.Sync(); err != nil {
					return err
				}
			}
			dropFromCache(file)
			info, err := file.Stat()
			size += info.Size
			return err
		})
		if err != nil {
			return 0, d.output.blame(err)
		}
	}
	return size, nil
}

// Finish syncs and closes the last files. It refuses a file that would pass for one more of them.
func (s *Series) Finish() error {
	for _, d := range s.files[max(len(s.files)-stillOpen, 0):] {
		if err := d.Finish(); err != nil {
			return err
		}
	}
	return s.checkFree(len(s.files))
}

// Publish moves the old files aside, and names the new ones, the first one last. So not even a crash
// leaves a first file that leads to a mix of old and new. After a failure it takes every step back.
func (s *Series) Publish() error {
	var steps []renaming
	for index, path := range s.output.Replaces {
		steps = append(steps, renaming{path, filepath.Base(path), fmt.Sprintf("%s%d.old", s.prefix, index)})
	}
	for _, d := range slices.Backward(s.files) {
		steps = append(steps, renaming{d.Path(), d.temp, d.name})
	}
	for done, step := range steps {
		if err := s.dir.Rename(step.from, step.to, false); err != nil {
			return errors.Join(s.output.Blame(step.path, err), s.undo(steps[:done]))
		}
	}
	for _, d := range s.files {
		d.published = true
	}
	for _, step := range steps[:len(s.output.Replaces)] {
		if err := s.dir.Remove(step.to); err != nil {
			s.caveats = append(s.caveats, fmt.Sprintf("an old file is left beside it as %s: %v", step.to, err))
		}
	}
	return nil
}

type renaming struct{ path, from, to string }

func (s *Series) undo(steps []renaming) (failures error) {
	for _, step := range slices.Backward(steps) {
		if err := s.dir.Rename(step.to, step.from, false); err != nil {
			failures = errors.Join(failures, fmt.Errorf("cannot rename %s back to %s: %w", step.to, step.from, err))
		}
	}
	return failures
}

// SyncFolder makes the new names survive a crash.
func (s *Series) SyncFolder() error { return s.files[0].SyncFolder() }

func (s *Series) keep() error { return s.disarm() }

// Close is as for a Draft.
func (s *Series) Close(cause error) error {
	defer Release(s.dir)
	cause = orCancelled(cause, s.disarm())
	for _, d := range s.files {
		if d.File != nil {
			Release(d.File)
		}
	}
	return s.discard(cause)
}

// discard removes the files unless they are published. It returns cause, and the first failure.
func (s *Series) discard(cause error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var failure error
	for _, d := range s.files {
		if !d.published {
			failure = cmp.Or(failure, Discard(s.dir, d.temp, nil))
		}
	}
	if failure != nil {
		return errors.Join(cause, failure)
	}
	return cause
}
