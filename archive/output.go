package archive

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"harc/archive/internal/arrange"
	"harc/archive/internal/crypt"
	"harc/archive/internal/encode"
	"harc/archive/internal/entry"
	"harc/archive/internal/parity"
	"harc/archive/internal/pipeline"
	"harc/archive/internal/tarfile"
	"harc/archive/internal/zipfile"
	"harc/codec"
	"harc/internal/disk"
	"harc/internal/frame"
	"harc/internal/memory"
)

// An output is an archive to be written, in any format.
type output struct {
	Compression
	to         Container
	jobs       int
	parity     int
	encryption Encryption

	// It goes to stream, or else to file.
	stream io.Writer
	file   disk.Output

	findHoles, reuse, exactTimes bool

	// review, if not nil, sees a complete file before it gets its name, and can still reject it.
	review func(disk.Draft) error

	lock   crypt.Lock
	report *entry.Report
	stored int64
}

func fileOutput(system disk.System, path string, replace bool) disk.Output {
	return disk.Output{System: orOS(system), Path: path, Replace: replace, Blame: entry.OnFile}
}

// prepare refuses options that make no sense, and warns of those that will have no effect.
func (o *output) prepare(report *entry.Report) (err error) {
	o.report, o.to = report, cmp.Or(o.to, Harc)
	if o.lock, err = crypt.NewLock(o.encryption.Passphrase, o.encryption.Recipients); err != nil {
		return err
	}
	switch {
	case kinds[o.to] == "" || o.to == TarBz2:
		return entry.BadOptions(fmt.Sprintf("cannot write the format %q: choose from harc, tar, tar.gz, tar.zst, tar.xz, zip", o.to))
	case o.parity < 0 || o.parity > parity.MaxPercent:
		return entry.BadOptions(fmt.Sprintf("parity must be from 1 to %d percent, not %d", parity.MaxPercent, o.parity))
	case o.Best && (o.Method != codec.LZ || o.Level != 0):
		return entry.BadOptions("the best compression picks its own methods, so it takes no method or level")
	case o.to != Harc && (o.Best || o.Dedup || o.parity > 0 || o.lock != nil):
		return entry.BadOptions(fmt.Sprintf("a %s cannot be encrypted, deduplicated, given parity or the best compression; write a harc archive", o.to))
	case o.parity > 0 && o.lock != nil && o.stream != nil:
		return errParityBeside
	}
	o.Solid, o.Dedup = o.Solid || o.Best, o.Dedup || o.Best
	if o.to != Harc {
		o.warnOfUnused()
	}
	return o.encoding().Check()
}

var errParityBeside = entry.BadOptions("the parity of an encrypted archive goes into a file beside it, so the archive must be a file too")

func (o *output) warnOfUnused() {
	unused := func(applies bool, what string) {
		if applies {
			o.report.Warn(entry.Remark(fmt.Sprintf("%s has no effect on a %s", what, o.to)))
		}
	}
	stores := o.to != TarZst && o.to != TarXz
	unused(o.Method != codec.LZ && (o.Method != codec.Store || !stores), "the method "+o.Method.String())
	unused(o.Level != 0 && o.to == Tar, "the level")
	unused(o.Solid && (o.to == Zip || o.to == Tar), "solid compression")
}

// bestMemory is what one worker may need with Best.
const bestMemory = 1 << 30

func (o *output) encoding() encode.Options {
	opts := encode.Options{Method: o.Method, Level: o.Level, Solid: o.Solid, Best: o.Best, Workers: o.jobs, FindHoles: o.findHoles, Reuse: o.reuse}
	if each := int64(bestMemory); o.Solid && o.Dedup {
		if !o.Best && o.Level < 7 {
			each /= 4
		}
		opts.Workers = int(min(int64(pipeline.Workers(o.jobs)), max(memory.Available()/each, 1)))
	}
	return opts
}

// arranged gathers a source, and returns its entries in the order that deduplication wants.
func (o *output) arranged(ctx context.Context, source entry.Source, shelf entry.Shelf) (entry.Held, error) {
	held, err := entry.Hold(ctx, source, entry.Consumer{Accept: entry.AcceptAll, Report: o.report}, shelf)
	if err == nil {
		err = held.Loosen(ctx, shelf)
	}
	if err != nil {
		return nil, err
	}
	similar := o.Solid && o.Method == codec.LZ
	return arrange.Arrange(ctx, held, arrange.Options{Similar: similar, ByKind: o.Best, SectionSize: o.encoding().SectionSize(), Workers: o.jobs})
}

// A feed makes the source of an output, once it is known which files are the output's own.
type feed func(own disk.OwnFiles) (entry.Source, error)

// write writes the output, and its parity.
func (o *output) write(ctx context.Context, from feed) error {
	if o.stream != nil {
		file, _ := o.stream.(disk.Stream)
		return o.fill(ctx, disk.Draft{Writer: o.stream, Own: disk.OwnStream(file)}, from)
	}
	beside := parityPath(o.file.Path)
	stale := o.file.Replace && isParityFile(beside)
	if o.lock != nil && o.parity > 0 {
		return o.writeWithParityBeside(ctx, from, fileOutput(o.file.System, beside, stale))
	}
	err := o.file.Write(ctx, func(d disk.Draft) error {
		if err := o.fill(ctx, d, from); err != nil || o.review == nil {
			return err
		}
		return o.review(d)
	})
	if err != nil || !stale {
		return err
	}
	// It would "repair" the new archive into the old one.
	o.report.Remark(beside, "removed, since it belonged to the archive that was replaced")
	return entry.OnFile(beside, os.Remove(beside))
}

// writeWithParityBeside completes both files before it renames either.
func (o *output) writeWithParityBeside(ctx context.Context, from feed, beside disk.Output) error {
	return beside.Write(ctx, func(recovery disk.Draft) error {
		return o.file.Write(ctx, func(d disk.Draft) error {
			if d.Own = append(d.Own, recovery.Own...); d.File == nil || recovery.File == nil {
				return errParityBeside
			}
			if err := o.fill(ctx, d, from); err != nil {
				return err
			}
			if err := parity.WriteBeside(ctx, recovery, io.NewSectionReader(d.File, 0, o.stored), o.parity); err != nil {
				return err
			}
			return entry.OnFile(beside.Path, recovery.File.Sync())
		})
	})
}

func (o *output) fill(ctx context.Context, d disk.Draft, from feed) error {
	source, err := from(d.Own)
	if err != nil {
		return err
	}
	out := &meter{w: d}
	defer func() { o.stored = out.count }()
	if o.parity == 0 || o.lock != nil {
		return o.lock.Seal(out, func(w io.Writer) error { return o.sink(ctx, w, source) })
	}

	// Parity is computed from the whole archive, which must therefore be in a file.
	var archive *io.SectionReader
	if d.File != nil {
		err = o.sink(ctx, out, source)
		archive = io.NewSectionReader(d.File, 0, out.count)
		out.count -= int64(frame.TrailerSize)
		out.w = blamed{io.NewOffsetWriter(d.File, max(out.count, 0)), o.file.Path}
	} else {
		var spool disk.Spool
		defer spool.Close()
		if err = o.sink(ctx, &spool, source); err == nil {
			archive = spool.All()
			_, err = io.CopyN(out, entry.Cancellable(ctx, spool.All()), archive.Size()-int64(frame.TrailerSize))
		}
	}
	if err != nil {
		return err
	}
	return parity.Append(ctx, out, archive, o.parity)
}

// sink writes the source's entries in the output's format.
func (o *output) sink(ctx context.Context, w io.Writer, source entry.Source) error {
	level := cmp.Or(o.Level, 6) // the default of gzip, zip and xz
	switch {
	case o.Method == codec.Store && (o.to == Zip || o.to == TarGz):
		level = 0
	case o.to == TarZst:
		level = cmp.Or(o.Level, 3)
	}
	switch o.to {
	case Harc:
		return encode.Write(ctx, w, source, o.encoding(), o.report)
	case Zip:
		return zipfile.Write(ctx, w, source, zipfile.Options{Level: level, Workers: o.jobs, ExactTimes: o.exactTimes}, o.report)
	}
	return tarfile.Write(ctx, w, source, tarfile.Options{Compressor: kinds[o.to], Level: level, Workers: o.jobs}, o.report)
}

// A meter counts the bytes written.
type meter struct {
	w     io.Writer
	count int64
}

func (m *meter) Write(data []byte) (int, error) {
	n, err := m.w.Write(data)
	m.count += int64(n)
	return n, err
}

// blamed names a file in the errors of writing to it.
type blamed struct {
	w    io.Writer
	path string
}

func (b blamed) Write(data []byte) (int, error) {
	n, err := b.w.Write(data)
	return n, entry.OnFile(b.path, err)
}
