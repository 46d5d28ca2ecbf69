package spill

import (
	"bytes"
	"io"

	"filippo.io/age"

	"harc/archive/internal/storage"
)

// seal stores what fill writes as an age file of its own.
func (f *File) seal(fill func(io.Writer) error) (*sealedItem, error) {
	item := new(sealedItem)
	var err error
	item.stored, err = f.store(func(file io.Writer) error {
		w, err := age.Encrypt(file, item)
		if err != nil {
			return err
		}
		if err := fill(w); err != nil {
			return err
		}
		return w.Close()
	})
	return item, err
}

// A sealedItem is an age file within the spill file, together with its key.
type sealedItem struct {
	key    []byte
	stored storage.Reader
}

// Wrap implements age.Recipient. It keeps the key and writes nothing of it.
func (s *sealedItem) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	s.key = bytes.Clone(fileKey)
	return []*age.Stanza{{Type: "in-memory"}}, nil
}

func (s *sealedItem) open() (storage.Reader, error) {
	plain, size, err := age.DecryptReaderAt(s.stored, s.stored.Size(), age.NewInjectedFileKeyIdentity(s.key))
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(plain, 0, size), nil
}

// ReadAt opens the item anew each time, since a reader that stayed open would hold on to 64 KiB.
func (s *sealedItem) ReadAt(buf []byte, offset int64) (int, error) {
	plain, err := s.open()
	if err != nil {
		return 0, err
	}
	return plain.ReadAt(buf, offset)
}
