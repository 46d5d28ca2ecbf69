package archive

// This file holds what writing must know of split archives.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/replace"
	"harc/archive/internal/storage/volume"
	"harc/internal/disk"
	"harc/internal/volumename"
)

// refuseVolume keeps one volume of several from being changed or replaced, which would ruin the archive.
func refuseVolume(ctx context.Context, path string) error {
	set := volumesAt(ctx, amongVolumes(path))
	if set == nil {
		return nil
	}
	parityFile := set.SiblingPath(parity.FileName)
	hasParityOfSet := parityFile == parity.FileName(set.Base) && disk.Exists(parityFile)
	if len(set.Volumes) == 1 && !hasParityOfSet {
		return nil
	}
	return &problem.FileError{Path: path, Err: errCannotChange}
}

var errCannotChange = problem.Phrase(ErrSplit, "is a volume of a split archive, which cannot be changed")

// refuseSplit is refuseVolume for a change, which may also be given the name of the archive as a whole.
func refuseSplit(ctx context.Context, path string, opts *EditOptions) error {
	if opts.Split != 0 {
		return problem.BadOptions("a split archive cannot be changed or updated; pack it anew")
	}
	if first := volumename.Of(path, 1); !disk.Exists(path) && startsLikeArchive(first) {
		return &problem.FileError{Path: first, Err: errCannotChange}
	}
	return refuseVolume(ctx, path)
}

// splitInto has the archive written in volumes of that size, unless it is 0. It refuses what cannot be done.
func (t *target) splitInto(ctx context.Context, size int64) error {
	_, name := filepath.Split(t.file.Path)
	_, number, _ := volumename.Parse(name)
	switch {
	case size == 0:
	case size < volume.MinSize:
		return problem.BadOptions(fmt.Sprintf("a volume must have at least %d bytes, not %d", volume.MinSize, size))
	case t.isStream():
		return problem.BadOptions("only an archive that goes to regular files can be split")
	case number == 1:
		return problem.BadOptions("name a split archive without .001, which its first volume gets")
	case name == "" || name == "." || name == "..":
		return problem.OnFile(t.file.Path, errors.New("is a folder, not a name for the output"))
	default:
		alone := func(set *volume.Set) bool { return set.HasFirst() && standsAlone(ctx, set) }
		t.file.Split = &replace.Split{Size: size, IsArchive: startsLikeArchive, StandsAlone: alone}
	}
	return refuseVolume(ctx, t.file.Path)
}

// replaces reports whether r reads the archive that the target is to replace.
func (t target) replaces(r io.Reader) bool {
	return t.stream == nil && (disk.IsAt(r, t.file.Path) || disk.IsAt(r, t.file.First()))
}

// own returns the files that the archive would replace.
func (t target) own() (own disk.OwnFiles) {
	for _, path := range t.file.Earlier() {
		own = append(own, disk.OwnPath(path)...)
	}
	return own
}

// warnOfOldVolumes is for an unsplit archive that was packed beside a split one of the same name.
func (t target) warnOfOldVolumes(report *reporting.Report) {
	first := volumename.Of(t.file.Path, 1)
	if t.stream == nil && t.file.Split == nil && startsLikeArchive(first) {
		report.Remark(first, "stays, and still starts an earlier archive of that name")
	}
}
