package spill

import (
	"bytes"
	"io"

	"filippo.io/age"
)

// keepSealed stores data as an age file of its own.
func (f *File) keepSealed(data []byte) (io.ReaderAt, error) {
	item := new(sealedItem)
	var sealed bytes.Buffer
	w, err := age.Encrypt(&sealed, item)
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(data); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	item.stored, err = f.temp.Add(sealed.Bytes())
	return item, err
}

// A sealedItem is an age file within the spill file, together with its key.
type sealedItem struct {
	key    []byte
	stored *io.SectionReader
}

// Wrap implements age.Recipient. It keeps the key and writes nothing of it.
func (s *sealedItem) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	s.key = bytes.Clone(fileKey)
	return []*age.Stanza{{Type: "in-memory"}}, nil
}

// ReadAt opens the item anew each time, since a reader that stayed open would hold on to 64 KiB.
func (s *sealedItem) ReadAt(buf []byte, offset int64) (int, error) {
	plain, _, err := age.DecryptReaderAt(s.stored, s.stored.Size(), age.NewInjectedFileKeyIdentity(s.key))
	if err != nil {
		return 0, err
	}
	return plain.ReadAt(buf, offset)
}
