package crypt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"filippo.io/age"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
	"harc/format"
)

// asFault words an error from age, once the key is known to be right. A failure
// to read the input is no fault, and passes through, as nil does.
func asFault(err error) error {
	if failure, ok := errors.AsType[damage.ReadError](err); ok {
		return failure.Err
	}
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	// Only the text of err is kept. If it were wrapped, an EOF in it would end a read quietly.
	return fmt.Errorf("%w, or cut short: its encryption does not check out (%s)", format.ErrDamaged, err.Error())
}

// explain returns the reason why age could not open the file.
func (k *Keyring) explain(err error) error {
	if k.refusal != nil {
		return k.refusal
	}
	return asFault(err)
}

// Starts reports whether a file that starts so is an age file.
func Starts(start []byte) bool {
	return bytes.HasPrefix(start, []byte("age-encryption.org/")) || isArmored(start)
}

// Decrypt returns what is inside an age file, with random access if the file allows it.
// A damaged chunk ends a stream. With random access, it fails only the reads that need it.
func (k *Keyring) Decrypt(in *storage.Input) (*storage.Input, error) {
	plain, err := k.open(in)
	if err != nil {
		return nil, err
	}
	return decrypted(plain), nil
}

func decrypted(plain io.Reader) *storage.Input {
	inside := storage.NewInput(plain)
	inside.Decrypted = true
	return inside
}

func (k *Keyring) open(in *storage.Input) (io.Reader, error) {
	start, err := in.Peek(armorStartSize)
	if err != nil {
		return nil, err
	}
	if isArmored(start) {
		return k.openStream(unarmor(damage.MarkReader(in.Reader()), start))
	}
	if in.Blob == nil {
		return k.openStream(damage.MarkReader(in.Reader()))
	}
	plain, size, err := k.openInPlace(in.Blob)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(&chunkCache{plain: plain, size: size}, 0, size), nil
}

func (k *Keyring) openStream(r io.Reader) (io.Reader, error) {
	plain, err := age.Decrypt(r, k)
	if err != nil {
		return nil, k.explain(err)
	}
	return stream{plain}, nil
}

// A stream is the content of an age file, read from front to back.
type stream struct{ plain io.Reader }

func (s stream) Read(buf []byte) (int, error) {
	n, err := s.plain.Read(buf)
	if err == io.EOF { // Only the bare EOF is an end.
		return n, err
	}
	return n, asFault(err)
}

// openInPlace needs the last chunk to be intact and in its place, since that vouches for the size.
func (k *Keyring) openInPlace(file storage.Reader) (_ io.ReaderAt, size int64, err error) {
	plain, size, err := age.DecryptReaderAt(damage.MarkReaderAt(file), file.Size(), k)
	if err != nil {
		return nil, 0, k.explain(err)
	}
	return inPlace{plain}, size, nil
}

// inPlace reads each chunk from where it was written, and has a gap where that fails.
type inPlace struct{ plain io.ReaderAt }

func (p inPlace) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := p.plain.ReadAt(buf, offset)
	if n == len(buf) {
		return n, nil
	}
	err = asFault(err)
	if damage.IsFault(err) {
		return n, storage.ErrGap
	}
	return n, err
}
