package archive

import (
	"context"
	"errors"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/stages/check"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/tidy"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/spill"
	"harc/format"
)

// reading is the one set of options for reading an archive. Each command fills in those that it offers.
type reading struct {
	Selection
	keys       Keys
	keyring    *crypt.Keyring // if not nil, it is used in place of keys
	zipCharset string
	from       Container // empty to tell by content
	onDamage   driver.DamagePolicy
	jobs       int
	// listing says that entries will only be shown, so that they need not form a safe tree.
	listing bool
	// repeats says that a path may come twice, as in a tar, whatever the format.
	repeats bool
	// parents also selects the folders above selected entries.
	parents bool
	// secret keeps content out of temporary files in the clear, even if the archive is not encrypted.
	secret bool
	// whole says that all of the archive will be read, from its start on.
	whole bool
	// These are as in driver.ReadOptions.
	sizesAhead, preferSingleFile bool
}

// An input is an archive of any format, opened through all three layers.
type input struct {
	how    reading
	report *reporting.Report
	faults *damage.Log // nil if the first fault stops the work
	spill  spill.File
	sealed spill.File // for a stream that is still encrypted

	stored   *storage.Input // the bytes as they were given
	keyring  *crypt.Keyring // nil unless they are encrypted
	password *driver.Password
	format   *formats.Format
	entries  entry.Archive // keeps harc's rules, whatever the format
}

func openInput(ctx context.Context, r io.Reader, how reading, report *reporting.Report) (*input, error) {
	volumes, err := splitInput(ctx, r)
	if err != nil {
		return nil, err
	}
	if volumes != nil {
		return openVolumes(ctx, volumes, storage.LabelOf(r), how, report)
	}
	stored := storage.NewInput(r)
	if how.whole {
		stored.ReadAhead(r)
	}
	return openStored(ctx, stored, how, report)
}

func openStored(ctx context.Context, stored *storage.Input, how reading, report *reporting.Report) (*input, error) {
	in := &input{how: how, report: report, stored: stored}
	if how.onDamage != driver.Stop {
		in.faults = new(damage.Log)
	}
	if how.secret {
		in.spill.MakeSecret()
	}
	if err := in.open(ctx); err != nil {
		in.close()
		return nil, err
	}
	return in, nil
}

func (in *input) close() {
	in.spill.Close()
	in.sealed.Close()
}

func (in *input) open(ctx context.Context) (err error) {
	in.password = driver.NewPassword(in.how.keys.Passphrase, &in.spill)
	opts := driver.ReadOptions{
		OnDamage: in.how.onDamage, Spill: &in.spill, Password: in.password, Listing: in.how.listing, Workers: in.how.jobs,
		Label: in.stored.Label, SizesAhead: in.how.sizesAhead, PreferSingleFile: in.how.preferSingleFile,
	}
	if opts.Charset, err = driver.Charset(in.how.zipCharset); err != nil {
		return err
	}
	if in.how.from != "" {
		if in.format, err = formats.ForReading(string(in.how.from)); err != nil {
			return err
		}
	}
	plain, err := in.decrypt(ctx)
	if err != nil {
		return err
	}
	plain.Remote = in.stored.Remote
	var raw entry.Archive
	if in.format != nil {
		raw, err = in.format.Open(ctx, plain, opts)
	} else {
		raw, in.format, err = formats.Open(ctx, plain, opts)
	}
	if err != nil {
		return err
	}
	if in.how.zipCharset != "" && !in.format.Has(formats.Charsets) {
		in.report.Warn(problem.Remark("the character set has no effect, since the input is no zip or RAR"))
	}
	switch {
	case !in.format.Has(formats.StrictRules), in.how.repeats:
		in.entries = tidy.New(raw, in.how.listing)
	case in.how.listing:
		in.entries = raw
	default:
		in.entries = check.New(raw)
	}
	return nil
}

// decrypt returns the stored bytes as they are, unless they are an age file.
func (in *input) decrypt(ctx context.Context) (*storage.Input, error) {
	encrypted, err := isEncrypted(in.stored)
	if err != nil || !encrypted {
		return in.stored, err
	}
	in.keyring = in.how.keyring
	if in.keyring == nil {
		in.keyring, err = crypt.NewKeyring(crypt.Keys(in.how.keys))
	}
	if err != nil {
		return nil, err
	}
	in.spill.MakeSecret()
	plain, err := in.unlock(ctx)
	if err != nil {
		return nil, err
	}
	if twice, err := isEncrypted(plain); err != nil || !twice {
		return plain, err
	}
	return nil, fmt.Errorf("%w: it holds another age file, which harc cannot read", format.ErrNotArchive)
}

func (in *input) unlock(ctx context.Context) (*storage.Input, error) {
	if in.how.onDamage == driver.Stop {
		return in.keyring.Decrypt(in.stored)
	}
	how := crypt.Recovery{Faults: in.faults, Spill: &in.sealed, RandomAccess: in.how.onDamage == driver.Salvage}
	return in.keyring.Recover(ctx, in.stored, how)
}

func isEncrypted(bytes *storage.Input) (bool, error) {
	start, err := bytes.Peek(driver.StartSize)
	_, encrypted := Detect(start)
	return encrypted, err
}

// pick returns the source of the selected entries, for a sink with these needs.
func (in *input) pick(ctx context.Context, needs pick.Needs) (*pick.Picker, error) {
	opts := pick.Options{
		Paths: in.how.Paths, Names: in.how.Names, Exclude: in.how.Exclude, Parents: in.how.parents,
		Spill: in.spill.Keep, Report: in.report, Faults: in.faults,
	}
	return pick.Open(ctx, in.entries, opts, needs)
}

// delivery returns the options for a sink of this input.
func (in *input) delivery(workers int) deliver.Options {
	return deliver.Options{Workers: workers, Report: in.report, Faults: in.faults}
}

// size returns the bytes of the archive, with any volumes that its format has found. A stream counts as far as it was read.
func (in *input) size() int64 {
	_, ofVolumes := in.entries.Position()
	return max(in.stored.Size(), ofVolumes)
}

// requireIndex is for work that reads a harc archive in any order.
func (in *input) requireIndex() error {
	if in.entries.Traits().Rescan != entry.Cheap {
		return errors.New("is armored, so it can be read only from front to back")
	}
	return nil
}

// parityPercent returns 0 if there is no parity. A stream must have been read to its end.
func (in *input) parityPercent() int {
	if !in.format.Has(formats.Extras) {
		return 0
	}
	return parity.Percent(in.stored, in.keyring != nil)
}
