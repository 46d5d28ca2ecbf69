package volume

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sort"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/disk"
)

var (
	errGap     = problem.Phrase(storage.ErrGap, format.ErrDamaged.Error()+": a volume is missing or too short")
	errChanged = errors.New("changed while it was being read")
)

// A Joined is the storage.Blob of a Set. It opens a volume for each read, so it holds no descriptor however many there are.
type Joined struct {
	// Gaps says how the bytes of missing volumes read.
	Gaps storage.Gaps

	set    *Set
	starts []int64 // of each volume
	size   int64
}

// Join puts each volume where it belongs, so that one which is missing or has the wrong size does not shift the others.
func (s *Set) Join() *Joined {
	j := &Joined{set: s}
	wrong := s.wrongSized()
	next := s.first
	for _, v := range s.Volumes {
		j.size += int64(v.Number-next) * s.fullSize
		j.starts = append(j.starts, j.size)
		if wrong[v.Number] {
			j.size += s.fullSize
		} else {
			j.size += v.Size()
		}
		next = v.Number + 1
	}
	return j
}

// Size counts the gaps too.
func (j *Joined) Size() int64 { return j.size }

// ReadAt implements io.ReaderAt.
func (j *Joined) ReadAt(buf []byte, offset int64) (done int, err error) {
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	for done < len(buf) && err == nil {
		var n int
		n, err = j.readSome(buf[done:], offset+int64(done))
		done += n
	}
	return done, err
}

// readSome reads from one volume, or from one gap.
func (j *Joined) readSome(buf []byte, offset int64) (int, error) {
	if offset >= j.size {
		return 0, io.EOF
	}
	next := sort.Search(len(j.starts), func(i int) bool { return j.starts[i] > offset })
	if next < len(j.starts) {
		buf = atMost(buf, j.starts[next]-offset)
	}
	if next > 0 {
		v := j.set.Volumes[next-1]
		if within := offset - j.starts[next-1]; within < v.Size() {
			n, err := v.readAt(atMost(buf, v.Size()-within), within)
			return n, problem.OnFile(v.Path, err)
		}
	}
	if !j.Gaps.Filled() {
		return 0, errGap
	}
	clear(buf)
	return len(buf), nil
}

func atMost(buf []byte, n int64) []byte { return buf[:min(int64(len(buf)), n)] }

func (v Volume) readAt(buf []byte, offset int64) (int, error) {
	file, err := os.Open(v.Path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }() // only read
	now, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if !v.is(now) {
		return 0, errChanged
	}
	n, err := file.ReadAt(buf, offset)
	if errors.Is(err, io.EOF) {
		return n, errChanged
	}
	return n, err
}

// Sibling implements storage.Blob.
func (j *Joined) Sibling(name storage.Naming) (storage.Blob, error) {
	return storage.OpenFile(j.set.SiblingPath(name))
}

// SiblingPath names a sibling after the archive as a whole, so that it also fits the volumes once they are
// joined. But a lone file may just happen to have a number: it keeps its own sibling, and takes no other file's.
func (s *Set) SiblingPath(name storage.Naming) string {
	folder, base := filepath.Split(s.Base)
	ofWhole := folder + name(base)
	if len(s.Volumes) != 1 || !s.HasFirst() {
		return ofWhole
	}
	ofFile := storage.SiblingPath(s.Volumes[0].Path, name)
	if info, err := os.Stat(s.Base); disk.Exists(ofFile) || err == nil && !info.IsDir() {
		return ofFile
	}
	return ofWhole
}

// Close has nothing to do.
func (*Joined) Close() {}
