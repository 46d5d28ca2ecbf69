package storage

import (
	"context"
	"io"

	"harc/internal/disk"
)

// Stream returns a Destination that passes each byte on to w at once.
func Stream(w io.Writer) Destination { return stream{w} }

type stream struct{ w io.Writer }

func (s stream) Write(_ context.Context, fill func(Draft) error) error {
	return fill(&streamDraft{w: s.w})
}

type streamDraft struct {
	w    io.Writer
	size int64
}

func (d *streamDraft) Write(data []byte) (int, error) {
	n, err := d.w.Write(data)
	d.size += int64(n)
	return n, err
}

func (d *streamDraft) Size() int64 { return d.size }

// Own finds the file behind the stream, if a shell has redirected it to one.
func (d *streamDraft) Own() disk.OwnFiles {
	file, _ := d.w.(disk.Stream)
	return disk.OwnStream(file)
}
