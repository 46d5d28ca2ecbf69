package archive

// This file finds and reads the volumes of a split archive.

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/volume"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
	"harc/internal/volumename"
)

// volumesAt returns the set of which path names a volume, or nil if it names a file of its own.
// A set may have only its first volume, since nothing but the content tells whether more should follow.
func volumesAt(ctx context.Context, path string) *volume.Set {
	base, number, ok := volumename.Parse(path)
	if !ok {
		return nil
	}
	set := volume.Find(base, min(number, 1))
	switch {
	case !set.Spans(number):
		return nil
	case set.HasFirst() && len(set.Volumes) > 1 && standsAlone(ctx, set):
		return nil
	case number > 1 && !startsLikeArchive(set.Volumes[0].Path) && isWhole(ctx, path):
		return nil
	case !set.HasFirst() && isWhole(ctx, set.Volumes[0].Path):
		return nil
	}
	return set
}

// standsAlone reports whether the first of several files is a whole archive, as where backups are numbered.
func standsAlone(ctx context.Context, set *volume.Set) bool {
	first, second := set.Volumes[0], set.Volumes[1]
	container, encrypted := Detect(startOf(first.Path))
	secondContainer, secondEncrypted := Detect(startOf(second.Path))
	if encrypted {
		return secondEncrypted
	}
	// Finding out may take a pass over the file, so it needs a reason.
	isInDoubt := secondContainer != "" || secondEncrypted || second.Number > first.Number+1 || second.Size() > first.Size()
	return (container == Harc || isInDoubt) && isWhole(ctx, first.Path)
}

// isWhole reports whether a file is an archive from its start to its end. One that needs a key to tell counts.
func isWhole(ctx context.Context, path string) bool {
	file, err := storage.OpenFile(path)
	if err != nil {
		return false
	}
	defer file.Close()
	stored := &storage.Input{Blob: storage.Nameless(file)}
	switch container, encrypted := Detect(startOf(path)); container {
	case "":
		return encrypted
	case Harc:
		return harcfile.Ends(stored)
	}
	warned := false
	report := new(reporting.Report)
	report.OnWarning = func(warning error) { warned = warned || errors.Is(warning, format.ErrTruncated) }
	in, err := openStored(ctx, stored, reading{listing: true}, report)
	if err != nil {
		return false
	}
	defer in.close()
	entries, err := in.pick(ctx, pick.Needs{Listing: true, Final: true})
	if err == nil {
		err = entries.Scan(ctx, entry.Consumer{NoContent: true, Accept: entry.AcceptAll, Take: entry.TakeNothing, Report: report})
	}
	return err == nil && !warned
}

// A namedFile is an os.File, or something like it.
type namedFile interface {
	io.ReadSeeker
	Name() string
}

// volumesOf returns the set of which r is a volume, and the number of that. The set is nil for anything else.
func volumesOf(ctx context.Context, r io.Reader) (set *volume.Set, number int) {
	file, ok := r.(namedFile)
	if !ok {
		return nil, 0
	}
	path := amongVolumes(file.Name())
	_, number, ok = volumename.Parse(path)
	if !ok || !disk.IsAt(r, path) {
		return nil, 0
	}
	if position, err := file.Seek(0, io.SeekCurrent); err != nil || position > 0 {
		return nil, 0
	}
	return volumesAt(ctx, path), number
}

// amongVolumes follows a symlink, unless further volumes are beside the link itself.
func amongVolumes(path string) string {
	if _, err := os.Readlink(path); err != nil {
		return path
	}
	if base, _, ok := volumename.Parse(path); ok && len(volumename.Numbers(base)) > 1 {
		return path
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// splitInput is volumesOf for reading. It refuses any volume but the first that is there.
func splitInput(ctx context.Context, r io.Reader) (*volume.Set, error) {
	set, number := volumesOf(ctx, r)
	if set == nil || number == set.Volumes[0].Number {
		return set, nil
	}
	text := "is a later volume of a split archive; give the first, " + escape.Name(set.Volumes[0].Path)
	return nil, &problem.FileError{Path: volumename.Of(set.Base, number), Err: problem.Phrase(ErrSplit, text)}
}

// openVolumes is openInput for a split archive.
func openVolumes(
	ctx context.Context, set *volume.Set, label storage.Label, how reading, report *reporting.Report,
) (*input, error) {
	joined := set.Join()
	stored := &storage.Input{Blob: joined, Gaps: &joined.Gaps, Label: label}
	certain := set.Check()
	if certain == nil {
		explainFirstFault(set, report)
		return openStored(ctx, stored, how, report)
	}
	if how.onDamage == driver.Stop {
		return nil, certain
	}
	if encrypted, _ := isEncrypted(stored); encrypted { // Opening meets any error again.
		stored.Gaps.Fill() // Zeros do not decrypt.
	}
	in, err := openStored(ctx, stored, how, report)
	if err != nil {
		return nil, err
	}
	for _, fault := range set.Faults() {
		_ = in.faults.Note(fault) // The log takes every fault.
	}
	return in, nil
}

// explainFirstFault has the first warning of a fault name the volume that may be its cause, such as a missing last one.
func explainFirstFault(set *volume.Set, report *reporting.Report) {
	warn := report.OnWarning
	if warn == nil {
		return
	}
	explained := false
	report.OnWarning = func(warning error) {
		if !explained && damage.IsFault(warning) {
			explained = true
			warning = set.Explain(warning)
		}
		warn(warning)
	}
}

// storedBytes returns all the bytes of the archive that r starts, for parity to work on, or nil for a stream.
// It adds to a fault, which may be nil, the volumes that may be its cause.
func storedBytes(ctx context.Context, r io.Reader, fault error) (storage.Blob, error) {
	if storage.AsRemote(r) != nil {
		return nil, fault // Parity would have all of it fetched once more, and take a failed request for damage.
	}
	set, _ := volumesOf(ctx, r)
	if set == nil {
		return storage.AsBlob(r), fault
	}
	joined := set.Join()
	joined.Gaps.Fill()
	return joined, set.Explain(fault)
}

// ownFiles returns the files of the archive that r starts.
func ownFiles(ctx context.Context, r io.Reader) disk.OwnFiles {
	if set, _ := volumesOf(ctx, r); set != nil {
		return append(set.Own(), disk.OwnPath(set.SiblingPath(parity.FileName))...)
	}
	file, _ := r.(disk.Stream)
	return disk.OwnStream(file)
}
