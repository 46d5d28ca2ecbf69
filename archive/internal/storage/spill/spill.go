// Package spill keeps in a temporary file what a stream delivers before it can be used.
package spill

import (
	"context"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/storage"
	"harc/internal/disk"
)

// A File is a spill file. It is made when something is first put into it, and is gone
// once it is closed. One goroutine may add to it, and any may read. The zero value is ready.
type File struct {
	temp   disk.TempFile
	secret bool
}

// MakeSecret has all further content encrypted, with keys that exist only in memory.
func (f *File) MakeSecret() { f.secret = true }

// Keep stores data and returns the way back to it. It is a load.Spill.
func (f *File) Keep(data []byte) (io.ReaderAt, error) {
	if !f.secret {
		return f.temp.Add(data)
	}
	return f.seal(func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Record stores all that fill writes, and returns it for reading.
func (f *File) Record(fill func(io.Writer) error) (storage.Reader, error) {
	if !f.secret {
		return f.store(fill)
	}
	item, err := f.seal(fill)
	if err != nil {
		return nil, err
	}
	return item.open()
}

// store is Record without encryption.
func (f *File) store(fill func(io.Writer) error) (storage.Reader, error) {
	start := f.temp.All().Size()
	if err := fill(&f.temp); err != nil {
		return nil, err
	}
	all := f.temp.All()
	return io.NewSectionReader(all, start, all.Size()-start), nil
}

// RandomAccess returns the input's Blob. A stream is first copied to the file, up to its end.
func (f *File) RandomAccess(ctx context.Context, in *storage.Input) (storage.Reader, error) {
	if in.Blob != nil {
		return in.Blob, nil
	}
	if in.Decrypted {
		f.MakeSecret()
	}
	return f.Record(func(w io.Writer) error {
		const bufferSize = 256 << 10
		_, err := io.CopyBuffer(w, byteio.Cancellable(ctx, in.Reader()), make([]byte, bufferSize))
		return err
	})
}

// Close throws the file away.
func (f *File) Close() { f.temp.Close() }
