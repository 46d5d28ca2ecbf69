// Package driver says what the package of a format provides, and has what several of them need.
package driver

import (
	"cmp"
	"context"
	"io"

	"golang.org/x/text/encoding"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/codec"
)

// An Opener returns the archive that an input holds. It reads no content yet.
type Opener func(ctx context.Context, in *storage.Input, opts ReadOptions) (entry.Archive, error)

// ReadOptions say how to read an archive of any format.
type ReadOptions struct {
	// Charset, if not nil, is that of names which do not state their own.
	Charset  encoding.Encoding
	OnDamage DamagePolicy
	// Spill takes what a stream delivers before it can be used.
	Spill *spill.File
	// Password is for what the format itself has encrypted.
	Password *Password
	// Listing says that no scan will want content, so that only encrypted names are worth asking for a password.
	Listing bool
	// Workers is how many goroutines may decode at once, or 0 for one per core.
	Workers int

	// Label is that of the input's file, before any decryption.
	Label storage.Label
	// SizesAhead says that no file may grow, even if it has to be read twice to learn its size.
	SizesAhead bool
	// PreferSingleFile settles the case of an input that could also be a compressed tar, such as one of zeros.
	PreferSingleFile bool
}

// A DamagePolicy says how far to go for what lies behind damage.
type DamagePolicy uint8

const (
	// Stop ends the work at the first fault.
	Stop DamagePolicy = iota
	// GoOn reads past damage, and expects everything else to be where it was written.
	GoOn
	// Salvage also looks for what has moved, and copes with an archive that lacks its front.
	Salvage
)

// A Writer writes the entries of a source to w.
type Writer func(ctx context.Context, w io.Writer, source entry.Source, opts WriteOptions) error

// WriteOptions say how to write an archive of any format. Each takes those that apply to it.
type WriteOptions struct {
	// These are as in archive.Compression. Best comes with Solid and Dedup set.
	Method             codec.Method
	Level              int
	Solid, Dedup, Best bool
	Recompress         bool // It needs Best.

	Workers int
	Report  *reporting.Report

	// FindHoles stores long stretches of zeros as holes.
	FindHoles bool
	// Reuse copies the sections of another archive whose content all comes again.
	Reuse bool
	// ExactTimes says that fractions of seconds were kept so far, so that losing them is worth a remark.
	ExactTimes bool
}

// DeflateLevel returns the level for zip and gzip, in which 0 stores.
func (o WriteOptions) DeflateLevel() int {
	const usual = 6
	if o.Method == codec.Store {
		return 0
	}
	return cmp.Or(o.Level, usual)
}

// Delivery returns the options for deliver.Run.
func (o WriteOptions) Delivery() deliver.Options {
	return deliver.Options{Workers: o.Workers, Report: o.Report}
}
