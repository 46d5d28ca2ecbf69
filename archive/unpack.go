package archive

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"harc/format"
	"harc/internal/disk"
)

// Existing says what [Unpack] does about a name that is taken. An existing
// folder is no obstacle to a folder: their contents are merged.
type Existing int

const (
	// Refuse fails with [fs.ErrExist]: before anything is written, if the archive has random access.
	Refuse Existing = iota
	// Overwrite replaces files and links one by one. It never removes a folder
	// and never writes through a link.
	Overwrite
	// Skip leaves what exists and goes on.
	Skip
)

// UnpackOptions adjust [Unpack]. The zero value restores everything and replaces nothing.
type UnpackOptions struct {
	Selection
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs     int
	Existing Existing
	// StripComponents drops that many leading names from each path, and the
	// entries that have no more.
	StripComponents int
	// MaxSize, if above 0, limits the total size of the files, holes included.
	MaxSize int64
	// Owner restores stored owners, and the set-ID bits of files.
	Owner bool
	// Xattrs restores stored extended attributes.
	Xattrs bool
	// Salvage goes on past damage, with a warning for each loss. What remains of
	// a large file gets the suffix ".partial", with zeros in its gaps.
	Salvage bool

	system disk.System
}

// Unpack restores an archive into the folder dir, which it creates if need be.
// Whatever the archive holds, nothing outside dir is created or changed.
//
// After an error, the files that were complete remain and no others do.
func Unpack(ctx context.Context, r io.Reader, dir string, opts UnpackOptions) (Summary, error) {
	if opts.StripComponents < 0 || opts.MaxSize < 0 || opts.Existing < Refuse || opts.Existing > Skip {
		return Summary{}, badOptions("StripComponents, MaxSize or Existing is out of range")
	}
	var in *input
	var err error
	if opts.Salvage {
		in, err = openForSalvage(ctx, r)
	} else {
		in, err = openInput(r)
	}
	defer in.close()
	if err != nil {
		return Summary{}, err
	}
	s, err := newScanner(in, opts.Selection)
	if err != nil {
		return Summary{}, err
	}
	s.tolerant = opts.Salvage
	report := &reporter{Callbacks: opts.Callbacks}
	err = unpack(ctx, s, &destination{origin: origin{path: dir}, system: orOS(opts.system)}, &opts, report)
	return report.finish(in.consumed(), err)
}

func unpack(ctx context.Context, s *scanner, dest *destination, opts *UnpackOptions, report *reporter) (err error) {
	if err := dest.open(); err != nil {
		return err
	}
	defer func() { dest.close(err != nil) }()

	rehearsal := newPlacer(dest, opts, new(reporter))
	rehearsal.dry = true
	total, err := s.survey(ctx, func(p *format.Part) error {
		_, _, err := rehearsal.place(p)
		return err
	})
	rehearsal.cursor.Close()
	if err != nil {
		return err
	}

	if err := dest.create(); err != nil {
		return err
	}
	r, err := newRestorer(dest, opts, report)
	if err != nil {
		return err
	}
	defer r.close()
	err = s.deliver(ctx, opts.Jobs, total, report, receiver{accept: r.accept, root: dest.dir, process: r.write, commit: r.commit})
	if err != nil && !errors.Is(err, ErrNoMatch) {
		return r.abandon(err)
	}
	if opts.Salvage {
		for _, loss := range s.losses() {
			report.warn(loss)
		}
	}
	if finishErr := r.finish(ctx); finishErr != nil {
		return r.abandon(finishErr)
	}
	return err
}

// A destination is the folder to unpack into.
type destination struct {
	origin  // dir is nil while the folder does not exist
	system  disk.System
	created bool
}

func (d *destination) open() (err error) {
	d.dir, err = d.system.OpenDir(cmp.Or(d.path, "."))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return onFile(d.path, err)
}

func (d *destination) create() error {
	if d.dir != nil {
		return nil
	}
	// Only the last step tells whether the folder is new: its path may lead through "..".
	parent, _ := filepath.Split(strings.TrimRightFunc(d.path, func(r rune) bool { return r == '/' || r == filepath.Separator }))
	err := os.MkdirAll(parent+".", 0o777)
	if err == nil {
		err = os.Mkdir(d.path, 0o777)
		d.created = err == nil
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return onFile(d.path, err)
	}
	d.dir, err = d.system.OpenDir(d.path)
	return onFile(d.path, err)
}

func (d *destination) close(failed bool) {
	if d.dir != nil {
		disk.Release(d.dir)
	}
	if failed && d.created {
		_ = os.Remove(d.path) // succeeds only if nothing was restored
	}
}
