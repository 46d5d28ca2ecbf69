package crypt

import (
	"bytes"
	"io"

	"filippo.io/age"

	"harc/archive/internal/entry"
)

// Sealed returns a shelf that encrypts what it is given before it goes on inner.
// Each item is an age file of its own, whose key exists only in memory.
func Sealed(inner entry.Shelf) entry.Shelf {
	return func(data []byte) (io.ReaderAt, error) {
		item := new(sealedItem)
		var sealed bytes.Buffer
		err := Lock{item}.Seal(&sealed, func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		})
		if err == nil {
			item.size = int64(sealed.Len())
			item.file, err = inner(sealed.Bytes())
		}
		return item, err
	}
}

type sealedItem struct {
	key  []byte
	file io.ReaderAt
	size int64
}

// Wrap implements age.Recipient. It keeps the key and writes nothing of it.
func (s *sealedItem) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	s.key = bytes.Clone(fileKey)
	return []*age.Stanza{{Type: "in-memory"}}, nil
}

// ReadAt opens the item anew each time, since age's reader holds on to a chunk.
func (s *sealedItem) ReadAt(buf []byte, offset int64) (int, error) {
	plain, _, err := age.DecryptReaderAt(s.file, s.size, age.NewInjectedFileKeyIdentity(s.key))
	if err != nil {
		return 0, err
	}
	return plain.ReadAt(buf, offset)
}
