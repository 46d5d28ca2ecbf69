package replace

import (
	"io"
	"io/fs"

	"harc/archive/internal/storage"
	"harc/internal/disk"
)

// ReadBack implements storage.Revisable.
func (d *draft) ReadBack() (storage.Blob, error) {
	main, err := readBack(d.main)
	if err != nil {
		return nil, err
	}
	return draftBlob{main, d}, nil
}

func readBack(file disk.Pending) (storage.Reader, error) {
	size, err := file.Evict()
	return io.NewSectionReader(file, 0, size), err
}

// A draftBlob is a draft as it will be found once it has its name.
type draftBlob struct {
	storage.Reader
	draft *draft
}

func (b draftBlob) Sibling(name storage.Naming) (storage.Blob, error) {
	path := b.draft.replacement.siblingPath(name)
	for _, sibling := range b.draft.siblings {
		if sibling.Path() == path {
			stored, err := readBack(sibling)
			return storage.Nameless(stored), err
		}
	}
	return nil, fs.ErrNotExist
}

func (draftBlob) Close() {}
