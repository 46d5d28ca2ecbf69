package web

import (
	"errors"
	"io"
)

// A download reads a stretch of the file from front to back, over as many replies as that takes.
type download struct {
	server *server
	offset int64
	// resume returns a reply that goes on at an offset.
	resume func(offset int64) (*reply, error)
	reply  *reply // nil if another is needed
}

// Read returns io.EOF only at the end of a reply that holds the whole file. Any other error is final.
func (d *download) Read(buf []byte) (int, error) {
	var failed failures
	for len(buf) > 0 {
		n, err := d.readOnce(buf)
		d.offset += int64(n)
		if n > 0 || errors.Is(err, io.EOF) {
			return n, err
		}
		if err == nil {
			continue
		}
		d.hangUp()
		if err := d.server.pauseAfter(err, &failed); err != nil {
			return 0, err
		}
	}
	return 0, nil
}

func (d *download) readOnce(buf []byte) (n int, err error) {
	if d.reply == nil {
		d.reply, err = d.resume(d.offset)
		if err != nil {
			return 0, err
		}
	}
	n, err = d.reply.Read(buf)
	if d.reply.isPart() && d.reply.left == 0 {
		d.hangUp()
	}
	return n, err
}

func (d *download) hangUp() {
	if d.reply != nil {
		d.reply.close()
		d.reply = nil
	}
}
