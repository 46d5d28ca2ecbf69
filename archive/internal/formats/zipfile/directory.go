package zipfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/format"
)

// readDirectory returns the directory of the zip that a file is, or is one of the parts of. Those are nil if it stands alone.
func readDirectory(ctx context.Context, file storage.Blob, parts *split, policy driver.DamagePolicy) (*zipdir.Directory, error) {
	whole := marked(file)
	var missing error
	if parts != nil {
		whole = parts
		missing = parts.missing
	}

	var d *zipdir.Directory
	var err error
	switch {
	case policy == driver.Salvage:
		d, err = zipdir.Salvage(ctx, whole)
	case missing != nil:
		return nil, missing
	default:
		d, err = zipdir.Read(ctx, whole, zipdir.Far)
	}
	switch {
	case errors.Is(err, zipdir.ErrNoDirectory):
		return nil, whyNoDirectory(file, missing)
	case err != nil:
		return nil, driver.Fault("zip", "", err)
	case missing != nil:
		d.Faults = slices.Insert(d.Faults, 0, zipdir.Fault{Err: missing})
	}
	return d, nil
}

func whyNoDirectory(file storage.Blob, missingParts error) error {
	switch {
	case missingParts != nil:
		return missingParts
	case hasAt(file, 0, zipdir.SplitMarker) && nameOf(file) == "":
		return errNameless
	}
	return fmt.Errorf("%w, cut short, or not a zip: %w", format.ErrDamaged, zipdir.ErrNoDirectory)
}

// marked returns a file whose failures cannot be taken for damage.
func marked(file storage.Reader) storage.Reader {
	return io.NewSectionReader(damage.MarkReaderAt(file), 0, file.Size())
}

// explainFault words what a salvage has met.
func (a *Archive) explainFault(fault zipdir.Fault) error {
	err := fault.Err
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = driver.Fault("zip", "", err)
	case !damage.IsFault(err):
		err = fmt.Errorf("%w: %w", format.ErrDamaged, err)
	}
	if fault.Entry == nil {
		return err
	}
	path, _ := pathOf(fault.Entry, a.charset)
	return &problem.FileError{Path: path, Err: err}
}
