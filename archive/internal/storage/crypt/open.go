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
//
// If faults is not nil, damage goes there and does not stop the reading. With random
// access a damaged chunk then reads as zeros, and without it the stream ends there.
func (k *Keyring) Decrypt(in *storage.Input, faults *damage.Log) (*storage.Input, error) {
	plain, err := k.open(in, faults)
	if err != nil {
		return nil, err
	}
	inside := storage.NewInput(plain)
	inside.Decrypted = true
	return inside, nil
}

func (k *Keyring) open(in *storage.Input, faults *damage.Log) (io.Reader, error) {
	start, err := in.Peek(armorStartSize)
	if err != nil {
		return nil, err
	}
	if isArmored(start) {
		return k.openStream(unarmor(damage.MarkReader(in.Reader()), start), faults)
	}
	if in.Blob != nil {
		plain, err := k.openBlob(in.Blob, faults)
		// Random access needs an intact end. Without that, the front may still be saved.
		tryAsStream := faults != nil && damage.IsFault(err)
		if !tryAsStream {
			return plain, err
		}
	}
	return k.openStream(damage.MarkReader(in.Reader()), faults)
}

func (k *Keyring) openStream(r io.Reader, faults *damage.Log) (io.Reader, error) {
	plain, err := age.Decrypt(r, k)
	if err != nil {
		return nil, k.explain(err)
	}
	return &stream{plain: plain, faults: faults}, nil
}

// A stream is the content of an age file, read from front to back.
type stream struct {
	plain  io.Reader
	faults *damage.Log
	begun  bool  // some content has been read
	err    error // what ended it
}

func (s *stream) Read(buf []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.plain.Read(buf)
	if n > 0 {
		s.begun = true
	}
	if err != nil {
		s.err = s.endFor(err)
	}
	return n, s.err
}

// endFor returns what the reader is told when age stops with err.
func (s *stream) endFor(err error) error {
	if err == io.EOF { //nolint:errorlint // Only the bare EOF is an end.
		return err
	}
	err = asFault(err)
	if !s.begun {
		return err // There is nothing to save, so even a fault stops the work.
	}
	if err := s.faults.Note(err); err != nil {
		return err
	}
	return io.EOF
}

func (k *Keyring) openBlob(blob storage.Reader, faults *damage.Log) (io.Reader, error) {
	plain, size, err := age.DecryptReaderAt(damage.MarkReaderAt(blob), blob.Size(), k)
	if err != nil {
		return nil, k.explain(err)
	}
	cache := &chunkCache{plain: plain, size: size, faults: faults}
	return io.NewSectionReader(cache, 0, size), nil
}
