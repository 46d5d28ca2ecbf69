// Package archive packs folders into archives and gets them back.
//
// [Pack] and [PackFile] write an archive, and [Unpack] restores one. [List],
// [Inspect], [Cat] and [Test] read one without touching the disk, and [Convert]
// writes it in another format. Those that read take harc, tar, zip, 7z and RAR.
// Those that write give harc, tar or zip.
//
// [UnpackAsOne] is for downloads: it chooses the destination as a double click would.
//
// [Add], [Remove] and [Update] change a harc archive, [Repair] mends one, and
// [Open] presents one as an [io/fs.FS].
//
// # Files and streams
//
// Functions that read take an [io.Reader], and tell its format by its content. If
// it can also seek and read at offsets, as a regular [os.File] can, they use the
// archive's index and read only what they need. Otherwise they read front to back.
//
// An [os.File] that is the first volume of a split archive, NAME.001, stands for all its volumes.
//
// # Errors and warnings
//
// A fault in a harc archive is a [*format.Error]. One with a file on disk, or
// with an entry of another format, is a [*FileError]. Trouble with a single entry
// that need not stop the work goes to [Callbacks.OnWarning], and the function
// finishes and returns [ErrIncomplete]. So a nil error always means that
// everything was done.
//
// Cancelling the context stops the work and removes what is half written. It
// cannot interrupt a blocked Read or Write of the caller's.
package archive

import (
	"io/fs"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/reporting"
	"harc/codec"
	"harc/format"
	"harc/internal/disk"
)

// An Entry is a file, folder or link in an archive.
type Entry struct {
	format.Entry
	// Size is a file's size, holes included. It is 0 for anything else, except
	// that an [FS] gives a hard link its file's size.
	Size int64
	// Stored is the size of its compressed content. Files that share a solid
	// section divide it in proportion to their sizes.
	Stored int64
	// Method is [codec.Store] only if no part of the file is compressed.
	Method codec.Method
	// ForeignMethod names the compression of a file in a zip, 7z or RAR, or that around a tar,
	// such as "deflate" or "xz". Method is then Store. In a compressed tar, Stored is 0.
	ForeignMethod string
	// CopyOf names the file whose stored content this one shares, if any. Stored is then 0.
	CopyOf string
	// Encrypted marks an entry of a zip, 7z or RAR whose content needs a password.
	Encrypted bool
}

// FileMode returns Mode with the type bits. A hard link counts as a regular file.
func (e Entry) FileMode() fs.FileMode { return entry.Listed(e).FileMode() }

// Compression says how to compress. The zero value is [codec.LZ] at its default
// level, with each file on its own.
type Compression struct {
	Method codec.Method
	Level  int // from 1 to 9; 0 means [codec.DefaultLevel]
	// Solid lets neighbouring files share sections. The archive is smaller, but
	// reading one file decodes its neighbours, and damage takes them with it.
	Solid bool
	// Dedup stores identical files once. With Solid, it also puts similar files
	// side by side and finds long repeats. harc 1.0.0 cannot read the result.
	Dedup bool
	// Best gives the smallest archive. It implies Solid and Dedup, picks a method
	// for each section, and excludes Method and Level.
	// It opens JPEG pictures and deflate streams, as in PDF, zip, gzip and PNG, and gives them back exactly.
	Best bool
	// NoRecompress keeps Best from opening those, so that harc 1.1.0 can read the result.
	NoRecompress bool
}

// Encryption makes a harc archive an age file (age-encryption.org/v1). Set one
// field. The zero value does not encrypt.
type Encryption struct {
	Passphrase string
	// Recipients are up to 1,024 public keys, as age-keygen prints them, or SSH keys of the kinds ssh-ed25519 and ssh-rsa.
	Recipients []string
}

// Keys open an encrypted archive. They are not used for any other.
//
// Passphrase also gives the password of a zip, 7z or RAR. If it is nil or returns
// [ErrNoKey], their encrypted entries are left out, each with a warning that wraps that error.
type Keys struct {
	// Identities are secret keys as age-keygen writes them, or each the whole text of an SSH
	// private key. Those of age's plugins are passed over.
	Identities []string
	// Passphrase, if not nil, is called once, and only if the archive needs one.
	// It opens the archive whether its accents are composed or decomposed. For a zip,
	// 7z or RAR with a password inside an age file, it is called once for each.
	Passphrase func() (string, error)
	// IdentityPassphrase, if not nil, gives the passphrase of the SSH key Identities[index]. It is
	// called only if the archive is encrypted to that key, and no key without a passphrase fits.
	IdentityPassphrase func(index int) (string, error)
}

// Callbacks tell of work under way. Any may be nil. They are called from other
// goroutines, but never two at a time.
type Callbacks struct {
	// OnProgress gets the bytes done, and the total or 0 while that is unknown.
	OnProgress func(done, total int64)
	// OnEntry gets the path of each entry that is done, with a slash after a folder's.
	OnEntry func(path string)
	// OnWarning gets each error that does not stop the work.
	OnWarning func(error)
}

// A Summary counts what was done, also when an error cut it short.
type Summary struct {
	Entries  int   // files, folders and links, without the packed folder itself
	Size     int64 // bytes in the files
	Stored   int64 // bytes of archive written or read
	Skipped  int   // entries passed over because they exist
	Warnings int   // calls of OnWarning, other than for [ErrApproximated]
	// ParityFile is the path of the parity file that was written beside an encrypted archive, if any.
	ParityFile string
	// Volumes is how many were written, or 0 if the archive is not split.
	Volumes int
}

// Selection picks entries of an archive. The zero value picks all.
type Selection struct {
	// Paths are names, folders and globs with **, from the archive's top. One
	// that is the name of an entry is not read as a glob. One that matches
	// nothing gives [ErrNoMatch].
	Paths []string
	// Names are further paths, which are never read as globs.
	Names []string
	// Exclude holds globs with ** for what to pass over. As in tar, each matches
	// at any depth, unless it starts with / or ./.
	Exclude []string
}

// pathCount is 0 if the selection does not go by paths.
func (s *Selection) pathCount() int { return len(s.Paths) + len(s.Names) }

func newReport(c Callbacks) *reporting.Report {
	if onWarning := c.OnWarning; onWarning != nil {
		c.OnWarning = func(err error) { onWarning(exported(err)) }
	}
	return &reporting.Report{Callbacks: reporting.Callbacks(c)}
}

// finish gives the results of an operation that read or wrote stored bytes, and ended with err.
func finish(report *reporting.Report, stored int64, err error) (Summary, error) {
	summary, err := report.Finish(stored, err)
	return Summary(summary), err
}

// orOS returns the real file system unless a test has put in its own.
func orOS(system disk.System) disk.System {
	if system == nil {
		return disk.OS{}
	}
	return system
}
