// Package formats is the table of all formats of archive that harc knows.
//
// A format is one row here and one package below. Detection, the choice of a
// writer, the checks of options, help and messages all come from the table.
package formats

import (
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/formats/rarfile"
	"harc/archive/internal/formats/sevenzipfile"
	"harc/archive/internal/formats/singlefile"
	"harc/archive/internal/formats/tarfile"
	"harc/archive/internal/formats/zipfile"
	"harc/archive/internal/storage"
)

// A Format is a row of the table.
type Format struct {
	Name    string
	Endings []string // of a file's name
	// Called is what a message calls a file that starts so, if it cannot be read.
	Called string

	// Starts tells the format by the first driver.StartSize bytes.
	Starts func(start []byte) bool
	// Search, if not nil, looks further. It is asked only if no format knows the start.
	Search func(*storage.Input, driver.ReadOptions) (bool, error)
	// Open is nil if harc cannot read the format, and Write if it cannot write it.
	Open  driver.Opener
	Write driver.Writer

	Features Feature

	compressor *compressor.Compressor // that of a compressed tar or a single file
}

// A Feature is something that a format can hold, or that its writer can do.
type Feature uint16

const (
	// StrictRules means that the entries must keep harc's rules. Otherwise package tidy makes them do so.
	StrictRules Feature = 1 << iota
	// ExactTimes means that times are never rounded to the two seconds of DOS.
	ExactTimes
	// HardLinks means that a file can have several names and be stored once.
	HardLinks
	// Repeats means that a path can be written twice, and the later entry counts.
	Repeats
	// Levels means that the writer can trade time for size.
	Levels
	// Storing means that the writer can do without compression.
	Storing
	// Methods means that the writer has the methods of package codec.
	Methods
	// Solid means that neighbouring files can be compressed together.
	Solid
	// Charsets means that names may be in a character set that the reader must be told.
	Charsets
	// Searchable means that a salvage can find entries in an archive that does not open.
	Searchable
	// Extras are deduplication, the best compression, encryption, parity and changes.
	Extras
	// SingleFile means that the format is no archive, but one compressed file.
	SingleFile
)

// Has reports whether the format has a feature.
func (f *Format) Has(feature Feature) bool { return f.Features&feature != 0 }

// Harc is harc's own format.
var Harc = &Format{
	Name: "harc", Endings: []string{".harc", ".harc.age"},
	Starts: harcfile.Starts, Search: harcfile.Search, Open: harcfile.Open, Write: harcfile.Write,
	Features: StrictRules | ExactTimes | HardLinks | Levels | Storing | Methods | Solid | Searchable | Extras,
}

var zipFormat = &Format{
	Name: "zip", Endings: []string{".zip"},
	Starts: zipfile.Starts, Search: zipfile.Search, Open: zipfile.Open, Write: zipfile.Write,
	Features: Levels | Storing | Charsets | Searchable,
}

// All is the table. Formats are tried in its order, so tar stands early: it starts with a name, which can be anything.
var All = []*Format{
	Harc,
	{
		Name: "tar", Endings: []string{".tar"},
		Starts: tarfile.Starts, Search: tarfile.Search,
		Open: tarfile.Opener(compressor.None), Write: tarfile.Writer(compressor.None),
		Features: HardLinks | Repeats | Storing,
	},
	compressedTar(compressor.Gzip, Storing, ".tgz"),
	compressedTar(compressor.Zstd, 0, ".tzst"),
	compressedTar(compressor.Xz, 0, ".txz"),
	compressedTar(compressor.Bzip2, 0, ".tbz2", ".tbz"),
	compressedTar(compressor.Lz4, 0),
	compressedTar(compressor.Lzip, 0, ".tlz"),
	compressedTar(compressor.Lzma, 0),
	zipFormat,
	{
		Name: "7z", Endings: []string{".7z"},
		Starts: sevenzipfile.Starts, Search: sevenzipfile.Search, Open: sevenzipfile.Open,
	},
	{
		Name: "rar", Endings: []string{".rar"},
		Starts: rarfile.Starts, Search: rarfile.Search, Open: rarfile.Open,
		Features: Charsets,
	},
	{Name: "tar.z", Endings: []string{".tar.z"}, Called: "a compress file", Starts: driver.Magic("\x1f\x9d")},

	// These start as the compressed tars do, and Open tells them apart.
	singleFile(compressor.Gzip),
	singleFile(compressor.Zstd),
	singleFile(compressor.Xz),
	singleFile(compressor.Bzip2),
	singleFile(compressor.Lz4),
	singleFile(compressor.Lzip),
	singleFile(compressor.Lzma),
}

// compressedTar returns the row for a tar inside a compressor, with features beyond those that all such rows have.
func compressedTar(c *compressor.Compressor, features Feature, shortEndings ...string) *Format {
	f := &Format{
		Name: "tar" + c.Ending, Endings: append([]string{".tar" + c.Ending}, shortEndings...),
		Starts: c.Starts, Open: tarfile.Opener(c), compressor: c,
		Features: HardLinks | Repeats | Levels | Solid | features,
	}
	if c.Write != nil {
		f.Write = tarfile.Writer(c)
	}
	return f
}

// singleFile returns the row for one file inside a compressor.
func singleFile(c *compressor.Compressor) *Format {
	return &Format{
		Name: c.Ending[len("."):], Endings: []string{c.Ending},
		Starts: c.Starts, Open: singlefile.Opener(c), compressor: c,
		Features: SingleFile | StrictRules | ExactTimes,
	}
}
