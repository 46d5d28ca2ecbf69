package archive

import (
	"context"
	"io"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/storage"
	"harc/internal/disk"
	"harc/internal/memory"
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
	// ZipCharset names the encoding, such as "shift_jis", of the names in a zip or old RAR
	// that are not marked as UTF-8. If it is empty, names that are valid UTF-8 or
	// come from Unix stay as they are, and others are read as code page 437.
	ZipCharset string
	// Force lets [ConvertFile] replace an existing file.
	Force bool
	// Verify and Split are as in [PackOptions].
	Verify bool
	Split  int64
	// Keys are for the input. Encryption and Parity are for the output, as in [PackOptions].
	Keys       Keys
	Encryption Encryption
	Parity     int
	// MustDecrypt refuses, with [ErrOptions], an input that needs no key. It is for
	// a passphrase of which the caller cannot tell whether it was meant for the output.
	MustDecrypt bool

	system disk.System
}

// Convert reads an archive from r and writes its entries to w in another
// container, without unpacking them. It refuses the paths that [Unpack] refuses.
//
// It warns with [ErrLeftOut] of entries that the output cannot hold, and with
// [ErrApproximated] of properties. A zip, 7z or RAR from a stream is first copied
// to a temporary file, since it is not read from front to back.
func Convert(ctx context.Context, w io.Writer, r io.Reader, opts ConvertOptions) (Summary, error) {
	return convert(ctx, target{stream: w}, r, &opts)
}

// ConvertFile is [Convert] to the file at path, which it writes as [PackFile] does.
// Windows cannot replace an open file, so there it closes an r that reads the file at path.
func ConvertFile(ctx context.Context, path string, r io.Reader, opts ConvertOptions) (Summary, error) {
	return convert(ctx, fileTarget(opts.system, path, opts.Force), r, &opts)
}

func (opts *ConvertOptions) reading() reading {
	return reading{keys: opts.Keys, zipCharset: opts.ZipCharset, from: opts.From, jobs: opts.Jobs, sizesAhead: true, whole: true}
}

func (opts *ConvertOptions) writing() writing {
	return writing{
		Compression: opts.Compression, to: opts.To, jobs: opts.Jobs,
		parity: opts.Parity, encryption: opts.Encryption, verify: opts.Verify,
	}
}

var errWouldDrop = problem.Phrase(ErrWouldLose,
	"is left as it is, since the result lacks what the warnings name; give the output another name")

// A conversion joins an input to an output.
type conversion struct {
	in          *input
	out         *output
	to          target
	inPlace     bool // the output replaces the input
	mustDecrypt bool
}

func convert(ctx context.Context, to target, r io.Reader, opts *ConvertOptions) (_ Summary, err error) {
	defer export(&err)
	defer memory.Recover(&err)
	defer pointToRepair(ctx, r, &err)
	report := newReport(opts.Callbacks)
	out, err := newOutput(opts.writing(), report)
	if err != nil {
		return Summary{}, err
	}
	out.options.FindHoles = true
	out.options.ExactTimes = true
	if err := to.prepare(ctx, opts.Split); err != nil {
		return Summary{}, err
	}
	if err := out.checkTarget(to); err != nil {
		return Summary{}, err
	}
	how := opts.reading()
	how.secret = out.lock != nil
	in, err := openInput(ctx, r, how, report)
	if err != nil {
		return Summary{}, err
	}
	defer in.close()

	inPlace := to.replaces(r)
	c := &conversion{in: in, out: out, to: to, inPlace: inPlace, mustDecrypt: opts.MustDecrypt}
	c.guardProtection(opts.Encryption)
	if inPlace {
		in.checkParityFile(ctx, to.file.Path, out.parity)
	}
	err = to.write(ctx, report, out.verified(ctx, func(draft storage.Draft) error {
		// The input was opened before the lock was taken, so a change may have come in between.
		if inPlace && !to.replaces(r) {
			return problem.OnFile(to.file.Path, disk.ErrChangedMeanwhile)
		}
		if err := c.write(ctx, draft); err != nil {
			return err
		}
		if inPlace && report.Warnings() > 0 {
			return problem.OnFile(to.file.Path, errWouldDrop)
		}
		if file, closes := r.(io.Closer); closes && inPlace && !disk.RenamesOverOpenFiles {
			_ = file.Close() // only read
		}
		return nil
	}))
	return finish(report, out.stored, err)
}

func (c *conversion) write(ctx context.Context, draft storage.Draft) error {
	revisable, canStartOver := draft.(storage.Revisable)

	// A survey tells which entries are replaced later, and which have hard links.
	// It is worth decompressing everything twice only if the output cannot do without.
	keepsRepeats := c.out.format.Has(formats.Repeats)
	needs := pick.Needs{Survey: pick.IfPossible, AnyOrder: c.out.options.Dedup}
	if c.out.format.Has(formats.HardLinks) && (keepsRepeats || canStartOver) {
		needs.Survey = pick.IfCheap
	}
	entries, err := c.in.pick(ctx, needs)
	if err != nil {
		return err
	}
	if err := c.guardEncryption(); err != nil {
		return err
	}
	c.out.warnIfPlain(c.to)

	switch {
	case c.out.options.Dedup:
		arranged, err := c.out.arranged(ctx, entries.Scan, c.in.spill.Keep)
		if err != nil {
			return err
		}
		return c.out.write(ctx, draft, arranged.Scan)
	case canStartOver && !keepsRepeats:
		return c.out.writeLastWins(ctx, revisable, entries.Scan)
	}
	return c.out.write(ctx, draft, entries.Scan)
}
