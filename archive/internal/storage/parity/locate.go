package parity

import (
	"context"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/realign"
	"harc/internal/frame"
)

// IsFile reports whether a file is the parity file of some archive.
func IsFile(file storage.Reader) bool {
	d := describe(file)
	return d != nil && d.Beside
}

// describe is find for a parity file, where the first intact section is seldom far.
func describe(file storage.Reader) *description {
	d, _ := find(context.Background(), file) // fails only by its context
	return d
}

// Percent returns how much recovery data a harc archive has, or 0. A stream must have been read to its end.
func Percent(in *storage.Input, encrypted bool) int {
	var d *description
	switch {
	case encrypted:
		if sibling := openSibling(in.Blob); sibling != nil {
			defer sibling.Close()
			d = describe(sibling)
		}
	case in.Blob != nil:
		d = afterIndex(in.Blob)
	default:
		d = fromTail(in.Tail(), in.Size())
	}
	if d == nil {
		return 0
	}
	return d.Percent
}

// openSibling returns nil if there is no parity file beside the archive, which may itself be nil.
func openSibling(archive storage.Blob) storage.Blob {
	if archive == nil {
		return nil
	}
	sibling, err := archive.Sibling(FileName)
	if err != nil {
		return nil
	}
	return sibling
}

// Locate searches an archive that may be damaged, and the file beside it, for recovery
// data. It calls use with what it has found, or with nil, and returns what use does.
func Locate(ctx context.Context, archive storage.Blob, use func(*Protected) error) error {
	sibling := openSibling(archive)
	if sibling != nil {
		defer sibling.Close()
	}
	protected, err := locate(ctx, archive, sibling)
	if err != nil {
		return err
	}
	return use(protected)
}

// locate takes a nil sibling if there is none.
func locate(ctx context.Context, archive, sibling storage.Reader) (*Protected, error) {
	// Only an encrypted archive has its parity beside it. Beside a plain one, such a file is left over.
	if sibling != nil && !isPlainArchive(archive) {
		d, err := find(ctx, sibling)
		if err != nil {
			return nil, err
		}
		if d != nil && d.Beside {
			return &Protected{description: d, data: archive, sections: sibling}, nil
		}
	}
	protected, err := locateInside(ctx, archive)
	if protected != nil || err != nil {
		return protected, err
	}
	// Bytes may have been inserted or removed, so that nothing is where it was.
	realigned, _, err := realign.View(ctx, archive)
	if err != nil {
		return nil, err
	}
	return locateInside(ctx, realigned)
}

func isPlainArchive(file storage.Reader) bool {
	return frame.StartsArchive(file) || frame.EndsArchive(file, file.Size())
}

func locateInside(ctx context.Context, archive storage.Reader) (*Protected, error) {
	d, err := find(ctx, archive)
	if d == nil || d.Beside {
		return nil, err
	}
	return &Protected{description: d, data: archive, sections: archive}, nil
}
