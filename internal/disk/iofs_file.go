package disk

import (
	"errors"
	"io"
	"io/fs"
	"sync"
)

// An fsFile is an open file of an fs.FS.
//
// One that cannot read at offsets is opened again for a read that lies behind. Workers
// read only a little out of order, so a few openings serve all, and each moves only forwards.
type fsFile struct {
	readOnly
	fsys fs.FS
	path string
	at   io.ReaderAt // nil if the file has no such method

	mu       sync.Mutex
	openings []*opening
}

type opening struct {
	fs.File
	position int64
}

func openInFS(fsys fs.FS, path string) (File, error) {
	file, err := fsys.Open(path)
	if err != nil {
		return nil, Cause(err)
	}
	at, _ := file.(io.ReaderAt)
	return &fsFile{fsys: fsys, path: path, at: at, openings: []*opening{{File: file}}}, nil
}

func (f *fsFile) Stat() (Info, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	found, err := f.openings[0].Stat()
	if err != nil {
		return Info{}, Cause(err)
	}
	return infoFromFS(found), nil
}

// NextData finds no holes.
func (*fsFile) NextData(offset, size int64) (start, end int64) { return min(offset, size), size }

func (f *fsFile) ReadAt(buf []byte, offset int64) (int, error) {
	if f.at != nil {
		n, err := f.at.ReadAt(buf, offset)
		return n, Cause(err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	o, err := f.openingFor(offset)
	if err != nil {
		return 0, Cause(err)
	}
	if _, err := io.CopyN(io.Discard, o, offset-o.position); err != nil {
		return 0, Cause(err)
	}
	// io.ReadFull would drop an error that comes with the last bytes, such as that of a checksum.
	filled := 0
	for filled < len(buf) && err == nil {
		var n int
		n, err = o.Read(buf[filled:])
		filled += n
	}
	if err == nil {
		err = o.checkEnd()
	}
	if filled == len(buf) && errors.Is(err, io.EOF) {
		return filled, nil
	}
	return filled, Cause(err)
}

// checkEnd reads on once all bytes are read, since a file such as a zip's tells of a wrong checksum only then.
func (o *opening) checkEnd() error {
	info, err := o.Stat()
	if err != nil || o.position != info.Size() {
		return err
	}
	_, err = o.Read(make([]byte, 1))
	return err
}

// openingFor returns the opening that is closest before an offset, or else a new one.
func (f *fsFile) openingFor(offset int64) (closest *opening, err error) {
	for _, o := range f.openings {
		isCloser := closest == nil || o.position > closest.position
		if o.position <= offset && isCloser {
			closest = o
		}
	}
	if closest != nil {
		return closest, nil
	}
	file, err := f.fsys.Open(f.path)
	if err != nil {
		return nil, err
	}
	closest = &opening{File: file}
	f.openings = append(f.openings, closest)
	return closest, nil
}

func (o *opening) Read(buf []byte) (int, error) {
	n, err := o.File.Read(buf)
	o.position += int64(n)
	return n, err
}

func (f *fsFile) Close() (err error) {
	for _, o := range f.openings {
		err = errors.Join(err, o.Close())
	}
	return err
}
