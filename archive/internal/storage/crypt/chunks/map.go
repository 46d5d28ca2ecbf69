package chunks

import (
	"errors"
	"io"
	"sort"

	"harc/archive/internal/storage"
)

// ErrLost is the result of reading a chunk that was not found.
var ErrLost = errors.New("a chunk of 64 KiB is lost")

// A Map knows where the intact chunks of a payload are, and reads their content. It is safe for concurrent use.
type Map struct {
	key     *Key
	payload storage.Reader
	first   int64  // the number of the chunk that the payload should start with
	runs    []span // in order
	chunks  int64  // how many the file had, or unknown
}

// Size returns where the content of the last intact chunk ends.
func (m *Map) Size() int64 {
	if len(m.runs) == 0 {
		return m.first * Size
	}
	last := m.runs[len(m.runs)-1]
	tags := (last.to.number - last.from.number) * tagSize
	return last.from.number*Size + last.to.at - last.from.at - tags
}

// Lost returns how many chunks are missing before the last intact one.
func (m *Map) Lost() int64 {
	var lost int64
	next := m.first
	for _, run := range m.runs {
		lost += run.from.number - next
		next = run.to.number
	}
	return lost
}

// HasEnd reports whether the last chunk of the file was found.
func (m *Map) HasEnd() bool { return m.chunks != unknown }

// ReadAt must be asked only for bytes within the size. It stops with ErrLost before a chunk that is missing.
func (m *Map) ReadAt(buf []byte, offset int64) (int, error) {
	scratch := make([]byte, SealedSize)
	for done := 0; done < len(buf); {
		at := offset + int64(done)
		content, err := m.open(at/Size, scratch)
		if err != nil {
			return done, err
		}
		done += copy(buf[done:], content[at%Size:])
	}
	return len(buf), nil
}

func (m *Map) open(number int64, scratch []byte) ([]byte, error) {
	i := sort.Search(len(m.runs), func(i int) bool { return m.runs[i].to.number > number })
	if i == len(m.runs) || number < m.runs[i].from.number {
		return nil, ErrLost
	}
	run := m.runs[i]
	start := run.from.plus(number - run.from.number).at
	sealed := scratch[:min(SealedSize, run.to.at-start)]
	if err := readFull(m.payload, sealed, start); err != nil {
		return nil, err
	}
	content, ok := m.key.Open(sealed[:0], sealed, number, number+1 == m.chunks)
	if !ok {
		return nil, ErrLost // The file has changed since the search.
	}
	return content, nil
}

func readFull(r io.ReaderAt, buf []byte, offset int64) error {
	_, err := io.ReadFull(io.NewSectionReader(r, offset, int64(len(buf))), buf)
	return err
}
