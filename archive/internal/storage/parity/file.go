package parity

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
)

// What can make a parity file useless.
var (
	errRuined       = problem.Phrase(problem.ErrParityFile, "its parity file is ruined")
	errUnreadable   = problem.Phrase(problem.ErrParityFile, "its parity file may not be read")
	errOtherArchive = problem.Phrase(problem.ErrParityFile,
		"its parity file belongs to another archive, or another version of it")
)

// NotWritten returns the warning for a repaired archive that is left without a parity file.
func NotWritten(cause error) error {
	// The cause is not wrapped, since what would cure it, such as force, is not needed for the archive.
	return problem.Phrase(problem.ErrParityFile, "it has no new parity file: "+cause.Error())
}

// IsFile reports whether a file is the parity file of some archive.
func IsFile(file storage.Reader) bool { return describe(context.Background(), file) != nil }

// EndsAsFile is IsFile by the last bytes alone, so that it is quick for any file.
func EndsAsFile(file storage.Reader) bool {
	d := atEnd(file)
	return d != nil && d.Beside
}

// describe returns the description in a parity file, or nil. The first intact section is seldom far.
func describe(ctx context.Context, file storage.Reader) *description {
	if d := atEnd(file); d != nil {
		return onlyBeside(d)
	}
	for d := range sectionsIn(ctx, file, allOf(file)) {
		return onlyBeside(d)
	}
	return nil
}

func onlyBeside(d *description) *description {
	if !d.Beside {
		return nil
	}
	return d
}

// openFile returns the protection that the parity file beside an archive gives, or nil if
// there is no such file. The result must be closed. A useless file gives problem.ErrParityFile.
func openFile(ctx context.Context, archive storage.Blob) (*Protected, error) {
	file, err := archive.Sibling(FileName)
	if errors.Is(err, fs.ErrPermission) {
		return nil, errUnreadable
	}
	if err != nil {
		return nil, nil //nolint:nilerr // With a name that is too long, for instance, there can be none.
	}
	d := describe(ctx, file)
	if d == nil {
		file.Close()
		return nil, errRuined
	}
	return &Protected{description: d, data: archive, sections: file, opened: file}, nil
}

// CheckFile takes a quick look at the parity file of an encrypted archive. fits is false
// if there is one, but it is cut or for other bytes. err says why not even its percentage is known.
func CheckFile(ctx context.Context, archive storage.Blob) (fits bool, err error) {
	p, err := openFile(ctx, archive)
	if p == nil {
		return err == nil, err
	}
	defer p.close()
	return p.size == archive.Size() && p.sections.Size() == p.end() && p.startsIntact(p.sections, 1), nil
}

// Expected reports whether a file under the name of an archive's parity file counts as that, whatever it holds.
func Expected(archive storage.Reader) bool { return crypt.Starts(startOf(archive, maxShard)) }

// maxAgeHeader is more than the header of an age file takes, even with many recipients.
const maxAgeHeader = 256 << 10

func startOf(file storage.Reader, length int64) []byte {
	start, _ := io.ReadAll(io.NewSectionReader(lenient{file}, 0, min(length, file.Size()))) // never fails
	return start
}

// isOtherAgeFile reports whether a file has a whole age header, and nothing in common with the start
// of the protected bytes, which is nil if it is lost. The parity of a small archive is enough to
// build all of it, and would otherwise "repair" any other archive into that one.
func isOtherAgeFile(file storage.Reader, protectedStart []byte) bool {
	start := startOf(file, maxAgeHeader)
	const lastLineOfHeader = "\n--- "
	if !crypt.Starts(start) || !bytes.Contains(start, []byte(lastLineOfHeader)) {
		return false
	}
	// After the first piece, each has random bytes in it.
	const pieceSize = 32
	random := protectedStart[min(pieceSize, len(protectedStart)):]
	for piece := range slices.Chunk(random, pieceSize) {
		if len(piece) == pieceSize && bytes.Contains(start, piece) {
			return false
		}
	}
	return true
}
