// Package spill keeps in a temporary file what a stream delivers before it can be used.
package spill

import (
	"context"
	"errors"
	"io"

	"harc/archive/internal/storage"
	"harc/internal/disk"
)

// A File is a spill file. It is made when something is first put into it, and is gone
// once it is closed. One goroutine may add to it, and any may read. The zero value is ready.
type File struct {
	temp   disk.TempFile
	secret bool
}

// MakeSecret keeps all further content from reaching the file in the clear. Keep encrypts it, with keys that
// exist only in memory, and RandomAccess refuses to copy a stream.
func (f *File) MakeSecret() { f.secret = true }

// Keep stores data and returns the way back to it. It is a load.Spill.
func (f *File) Keep(data []byte) (io.ReaderAt, error) {
	if f.secret {
		return f.keepSealed(data)
	}
	return f.temp.Add(data)
}

// ErrSecret means that secret bytes would have had to be stored as they are.
var ErrSecret = errors.New("a decrypted stream cannot be kept in a temporary file")

// RandomAccess returns the input's Blob. A stream is first copied to the file, up to its end.
func (f *File) RandomAccess(ctx context.Context, in *storage.Input) (storage.Reader, error) {
	switch {
	case in.Blob != nil:
		return in.Blob, nil
	case in.Decrypted || f.secret:
		return nil, ErrSecret
	}
	return f.temp.AddAll(ctx, in.Reader())
}

// Close throws the file away.
func (f *File) Close() { f.temp.Close() }
