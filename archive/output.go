package archive

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/stages/arrange"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/replace"
	"harc/archive/internal/storage/spill"
	"harc/codec"
	"harc/internal/disk"
)

// writing is the one set of options for writing an archive.
type writing struct {
	Compression
	to         Container
	jobs       int
	parity     int
	encryption Encryption
	verify     bool
}

// An output is an archive to be written, in any format and to any kind of storage.
type output struct {
	format  *formats.Format
	options driver.WriteOptions
	parity  int
	lock    crypt.Lock // nil for no encryption
	verify  bool
	// decrypted says that the content comes from an encrypted archive, so that no temporary file may hold it in the clear.
	decrypted bool

	stored  int64         // bytes that have been written
	fileKey crypt.FileKey // of the latest draft, so that it can be read back
}

// newOutput refuses options that make no sense, and warns of those that will have no effect.
func newOutput(how writing, report *reporting.Report) (_ *output, err error) {
	o := &output{parity: how.parity, verify: how.verify}
	o.options = driver.WriteOptions{
		Method: how.Method, Level: how.Level, Best: how.Best, Recompress: how.Best && !how.NoRecompress,
		Solid: how.Solid || how.Best, Dedup: how.Dedup || how.Best,
		Workers: how.jobs, Report: report,
	}
	if o.lock, err = crypt.NewLock(how.encryption.Passphrase, how.encryption.Recipients); err != nil {
		return nil, err
	}
	if o.format, err = formats.ForWriting(string(cmp.Or(how.to, Harc))); err != nil {
		return nil, err
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	o.warnOfUnused()
	if strings.ContainsAny(how.encryption.Passphrase, "\n\x00") {
		report.Warn(problem.Remark("the passphrase holds a line break or NUL, so the commands harc and age cannot be given it"))
	}
	return o, nil
}

func (o *output) check() error {
	opts := o.options
	wantsExtras := opts.Dedup || o.parity > 0
	switch {
	case o.parity < 0 || o.parity > parity.MaxPercent:
		return problem.BadOptions(fmt.Sprintf("parity must be from 1 to %d percent, not %d", parity.MaxPercent, o.parity))
	case opts.Best && (opts.Method != codec.LZ || opts.Level != 0):
		return problem.BadOptions("the best compression picks its own methods, so it takes no method or level")
	case o.lock != nil && !o.format.Has(formats.Extras):
		return problem.BadOptions(cannotEncrypt(o.format))
	case wantsExtras && !o.format.Has(formats.Extras):
		return problem.BadOptions(fmt.Sprintf(
			"a %s cannot be deduplicated, or given parity or the best compression; write a harc archive", o.format.Name))
	}
	if _, err := codec.NewEncoder(opts.Method, opts.Level); err != nil {
		return problem.BadOptions(err.Error())
	}
	return nil
}

func cannotEncrypt(f *formats.Format) string {
	return fmt.Sprintf("a %s cannot be encrypted by harc; to encrypt, write a harc archive", f.Name)
}

// checkTarget refuses what only a regular file allows, before any work and also in a dry run.
func (o *output) checkTarget(to target) error {
	switch {
	case !to.isStream():
		return nil
	case o.verify:
		return errVerifyNeedsFile
	case o.lock != nil && o.parity > 0:
		return parity.ErrNeedsFile
	}
	return nil
}

func (o *output) warnOfUnused() {
	opts := o.options
	needs := func(feature formats.Feature, what string) {
		if !o.format.Has(feature) {
			opts.Report.Warn(problem.Remark(fmt.Sprintf("%s has no effect on a %s", what, o.format.Name)))
		}
	}
	method := "the method " + opts.Method.String()
	methodFeature := formats.Methods
	if opts.Method == codec.Store {
		methodFeature = formats.Storing
	}
	if opts.Method != codec.LZ {
		needs(methodFeature, method)
	}
	methodLacksLevels := opts.Method != codec.LZ && o.format.Has(methodFeature)
	if opts.Level != 0 && methodLacksLevels {
		opts.Report.Warn(problem.Remark("the level has no effect with " + method))
	} else if opts.Level != 0 {
		needs(formats.Levels, "the level")
	}
	if opts.Solid {
		needs(formats.Solid, "solid compression")
	}
}

// arranged gathers a source, and returns its entries in the order that deduplication wants.
func (o *output) arranged(ctx context.Context, source entry.Source, spill load.Spill) (hold.List, error) {
	opts := o.options
	list, err := hold.Gather(ctx, source, entry.Consumer{Accept: entry.AcceptAll, Report: opts.Report}, spill)
	if err != nil {
		return nil, err
	}
	if err := list.SpillSmallPieces(ctx, spill); err != nil {
		return nil, err
	}
	return arrange.Arrange(ctx, list, arrange.Options{
		Similar:     opts.Solid && opts.Method == codec.LZ,
		ByKind:      opts.Best,
		Recompress:  opts.Recompress,
		SectionSize: harcfile.SectionSize(opts),
		Workers:     opts.Workers,
	})
}

// write writes the entries of a source to a draft, with its encryption and parity.
func (o *output) write(ctx context.Context, draft storage.Draft, source entry.Source) error {
	defer func() { o.stored = draft.Size() }()
	fill := func(w io.Writer) error {
		return o.lock.Keeping(&o.fileKey).Seal(w, func(w io.Writer) error { return o.format.Write(ctx, w, source, o.options) })
	}
	effort := parity.Effort{Percent: o.parity, Workers: o.options.Workers}
	switch {
	case o.parity == 0:
		return fill(draft)
	case o.lock == nil:
		var temp spill.File
		defer temp.Close()
		if o.decrypted {
			temp.MakeSecret()
		}
		return parity.Inside(ctx, draft, effort, &temp, fill)
	}
	return parity.Beside(ctx, draft, effort, fill)
}

// A target is where the caller wants an archive: in a stream, or else in a file.
type target struct {
	stream io.Writer
	file   replace.Target
}

func fileTarget(system disk.System, path string, force bool) target {
	return target{file: replace.Target{System: orOS(system), Path: path, Force: force}}
}

// isStream also counts a device or a named pipe.
func (t target) isStream() bool {
	info, err := os.Stat(t.file.Path)
	isSpecial := err == nil && !disk.IsRegular(info) && !info.IsDir()
	return t.stream != nil || isSpecial
}

// prepare refuses a name that no file can have, and sets up volumes of that size, unless it is 0.
func (t *target) prepare(ctx context.Context, volumeSize int64) error {
	if err := disk.CheckOutput(t.file.Path); err != nil {
		return problem.OnFile(t.file.Path, err)
	}
	return t.splitInto(ctx, volumeSize)
}

// write has fill write the archive. A file stays locked for that long.
func (t target) write(ctx context.Context, report *reporting.Report, fill func(storage.Draft) error) error {
	if t.stream != nil {
		return storage.Stream(t.stream).Write(ctx, fill)
	}
	replacement, err := replace.Begin(ctx, t.file, report)
	if err != nil {
		return err
	}
	defer replacement.Release()
	return replacement.Write(ctx, fill)
}
