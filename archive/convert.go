package archive

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/entry"
	"harc/archive/internal/filter"
	"harc/format"
	"harc/internal/disk"
)

// ConvertOptions adjust [Convert]. The zero value writes harc from whatever the input is.
type ConvertOptions struct {
	// Compression is for harc output. Its Level, and the method Store, also apply to other formats that have them.
	Compression
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	// From is the input's container, or empty to tell it by content.
	From Container
	// To is the output's container, or empty for [Harc].
	To Container
	// ZipCharset names the encoding, such as "shift_jis", of the names in a zip
	// that are not marked as UTF-8. If it is empty, names that are valid UTF-8 or
	// come from Unix stay as they are, and others are read as code page 437.
	ZipCharset string
	// Force lets [ConvertFile] replace an existing file.
	Force bool
	// Keys are for the input. Encryption and Parity are for the output, as in [PackOptions].
	Keys       Keys
	Encryption Encryption
	Parity     int

	system disk.System
}

func (opts *ConvertOptions) output() *output {
	return &output{
		Compression: opts.Compression, to: opts.To, jobs: opts.Jobs, parity: opts.Parity, encryption: opts.Encryption,
		findHoles: true, exactTimes: true,
	}
}

// Convert reads an archive from r and writes its entries to w in another
// container, without unpacking them. It refuses the paths that [Unpack] refuses.
//
// It warns with [ErrLeftOut] of entries that the output cannot hold, and with
// [ErrApproximated] of properties. A zip from a stream is first copied to a
// temporary file, since its directory comes last.
func Convert(ctx context.Context, w io.Writer, r io.Reader, opts ConvertOptions) (Summary, error) {
	out := opts.output()
	out.stream = w
	return convert(ctx, out, r, &opts)
}

// ConvertFile is [Convert] to the file at path, which it writes as [PackFile] does.
func ConvertFile(ctx context.Context, path string, r io.Reader, opts ConvertOptions) (Summary, error) {
	out := opts.output()
	out.file = fileOutput(opts.system, path, opts.Force)
	return convert(ctx, out, r, &opts)
}

func convert(ctx context.Context, out *output, r io.Reader, opts *ConvertOptions) (Summary, error) {
	if opts.From != "" && kinds[opts.From] == "" {
		return Summary{}, entry.BadOptions(fmt.Sprintf("unknown format %q: choose from harc, tar, tar.gz, tar.zst, tar.xz, tar.bz2, zip", opts.From))
	}
	report := newReport(opts.Callbacks)
	if err := out.prepare(report); err != nil {
		return Summary{}, err
	}
	in, err := openInput(ctx, r, reading{keys: opts.Keys, zipCharset: opts.ZipCharset, from: opts.From}, report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()
	if err := guardProtection(in, r, out); err != nil {
		return Summary{}, err
	}
	in.secret = in.secret || out.lock != nil
	entries, err := filter.New(in, filter.Options{Shelf: in.shelf}, report)
	if err != nil {
		return Summary{}, err
	}
	err = (&conversion{output: out, in: in, entries: entries}).run(ctx)
	return finish(report, out.stored, err)
}

// guardProtection warns of encryption and parity that the output will lack. An
// archive that replaces itself loses neither.
func guardProtection(in *input, r io.Reader, out *output) error {
	inPlace := out.stream == nil && disk.IsAt(r, out.file.Path)
	if in.keyring != nil && out.lock == nil {
		if inPlace {
			return entry.BadOptions("the archive is encrypted, and would be replaced by one that is not; encrypt the output or give it another name")
		}
		out.report.Warn(entry.Remark("the input is encrypted, but the output is not"))
	}
	if out.parity > 0 || in.raw.File == nil { // A stream shows its parity only at its end.
		return nil
	}
	if percent := in.parityPercent(r); inPlace && out.to == Harc {
		out.parity = percent
	} else if percent > 0 {
		out.report.Warn(entry.Remark("the input has parity, but the output does not"))
	}
	return nil
}

// A conversion has one difficulty. In a tar, a later entry replaces an earlier
// one of the same path, but harc and zip cannot take back what they have written.
type conversion struct {
	*output
	in      *input
	entries *filter.Filter
	repeats bool // a path has come again, and is now in the output twice
}

func (c *conversion) run(ctx context.Context) error {
	// A file can be written over again, so then a compressed tar need not be read twice.
	redoable := c.stream == nil && c.lock == nil && !disk.IsDevice(c.file.Path)
	source := entry.Source(c.entries.Scan)
	switch rescan := c.entries.Rescan(); {
	case c.Dedup && rescan != entry.Cheap:
		c.entries.Hold(ctx, true)
	case c.to != Harc && c.to != Zip && rescan != entry.Cheap: // a tar keeps both
		return c.write(ctx, func(disk.OwnFiles) (entry.Source, error) { return source, nil })
	case c.in.Traits().Foreign && (rescan == entry.Never || rescan == entry.Slow && redoable && c.to == Harc):
		return c.writeUnsurveyed(ctx, redoable)
	}
	return c.write(ctx, func(disk.OwnFiles) (entry.Source, error) {
		if err := c.entries.Survey(ctx, nil); err != nil || !c.Dedup {
			return source, err
		}
		arranged, err := c.arranged(ctx, source, c.in.shelf)
		return arranged.Scan, err
	})
}

var errRedo = errors.New("a path came twice")

// writeUnsurveyed writes every entry as it comes. If a path came twice, it keeps
// that draft aside, and converts it once more by the rules of tar.
func (c *conversion) writeUnsurveyed(ctx context.Context, redoable bool) error {
	var draft *io.SectionReader
	c.review = func(d disk.Draft) (err error) {
		if !c.repeats {
			return nil
		}
		if draft, err = c.in.spool.AddAll(ctx, io.NewSectionReader(d.File, 0, c.stored)); err != nil {
			return err
		}
		return errRedo
	}
	err := c.write(ctx, func(disk.OwnFiles) (entry.Source, error) { return c.noteRepeats(redoable), nil })
	if !errors.Is(err, errRedo) {
		return err
	}
	c.review, c.report = nil, new(entry.Report) // all has been told
	again, err := openInput(ctx, draft, reading{from: c.to}, c.report)
	if err != nil {
		return err
	}
	entries, err := filter.New(asForeign{again}, filter.Options{}, c.report)
	if err != nil {
		return err
	}
	return c.write(ctx, func(disk.OwnFiles) (entry.Source, error) { return entries.Scan, entries.Survey(ctx, nil) })
}

func (c *conversion) noteRepeats(redoable bool) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		folders, accept := map[string]bool{}, to.Accept
		to.Accept = func(first *entry.Piece) (bool, error) {
			harmless := folders[first.Path] && first.Type == format.Folder
			if first.Type == format.Folder || folders[first.Path] {
				folders[first.Path] = first.Type == format.Folder
			}
			switch {
			case !first.Replaces:
			case redoable:
				c.repeats = true
			case harmless:
				return false, nil
			default:
				return false, &entry.FileError{Path: first.Path, Err: errors.New("comes twice, and what is written cannot be taken back; read the tar from a file")}
			}
			return accept(first)
		}
		return c.entries.Scan(ctx, to)
	}
}

type asForeign struct{ entry.Archive }

func (asForeign) Traits() entry.Traits { return entry.Traits{Rescan: entry.Cheap, Foreign: true} }
