package formats

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/storage"
	"harc/format"
)

// ForReading returns the format of that name, if harc can read it.
func ForReading(name string) (*Format, error) {
	return named(name, "unknown format", func(f *Format) bool { return f.Open != nil })
}

// ForWriting returns the format of that name, if harc can write it.
func ForWriting(name string) (*Format, error) {
	return named(name, "cannot write the format", func(f *Format) bool { return f.Write != nil })
}

// named looks among the formats that fit. Its error lists them after the complaint.
func named(name, complaint string, fits func(*Format) bool) (*Format, error) {
	var choices []string
	for _, f := range All {
		if !fits(f) {
			continue
		}
		if f.Name == name {
			return f, nil
		}
		choices = append(choices, f.Name)
	}
	return nil, problem.BadOptions(fmt.Sprintf("%s %q: choose from %s", complaint, name, strings.Join(choices, ", ")))
}

// Detect returns the format of a file that starts so, or nil.
func Detect(start []byte) *Format {
	for _, f := range All {
		if f.Starts(start) {
			return f
		}
	}
	return nil
}

// Open tells the format of an input by its content, and opens it.
func Open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, *Format, error) {
	in, err := spillProgram(ctx, in, opts)
	if err != nil {
		return nil, nil, err
	}
	f, err := identify(in, opts)
	if err != nil {
		return nil, nil, err
	}
	if opts.OnDamage == driver.Salvage && mayHideHarc(f, in) {
		f = Harc
	}
	if f.compressor != nil {
		return openCompressed(ctx, f, in, opts)
	}
	archive, err := f.open(ctx, in, opts)
	if damage.IsFault(err) && (opts.OnDamage == driver.Salvage || !f.Has(Searchable)) {
		err = problem.Also(err, problem.ErrUnsalvageable)
	}
	return archive, f, err
}

func (f *Format) open(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (entry.Archive, error) {
	if f.Open == nil {
		return nil, fmt.Errorf("%w: it is %s, which harc cannot read", format.ErrNotArchive, f.Called)
	}
	return f.Open(ctx, in, opts)
}

// mayHideHarc reports whether an input that starts as f is better salvaged as
// a harc archive. One that has lost its front may start with a file that was stored in it.
func mayHideHarc(f *Format, in *storage.Input) bool {
	if f == Harc {
		return false
	}
	return f.Open == nil || harcfile.Ends(in)
}

// identify goes by the start of an input if it can, and otherwise lets each format search.
func identify(in *storage.Input, opts driver.ReadOptions) (*Format, error) {
	start, err := in.Peek(driver.StartSize)
	if err == nil && compressor.StartsSkippable(start) {
		start, err = in.Peek(storage.MaxPeek)
	}
	if err != nil {
		return nil, err
	}
	if f := Detect(start); f != nil {
		return f, nil
	}
	f, err := search(All, in, opts)
	if f == zipFormat && err == nil {
		return holderOfZip(in, opts)
	}
	return cmp.Or(f, Harc), err // The reader of harc says what is wrong with the header.
}

// search returns the first of the candidates that finds itself in an input, or nil.
func search(candidates []*Format, in *storage.Input, opts driver.ReadOptions) (*Format, error) {
	for _, f := range candidates {
		if f.Search == nil {
			continue
		}
		if found, err := f.Search(in, opts); found || err != nil {
			return f, err
		}
	}
	return nil, nil
}
