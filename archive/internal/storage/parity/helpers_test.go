package parity

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync"
	"testing"

	"harc/archive/internal/storage"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
)

var errBroken = errors.New("broken")

// A memDraft is a storage.Revisable in memory.
type memDraft struct {
	mu         sync.RWMutex // for data, which is hashed while parity is written
	data       []byte
	size       int64
	sibling    bytes.Buffer
	siblingErr error
	// beforeIO, if not nil, can fail each read and write.
	beforeIO func() error
}

func (d *memDraft) Size() int64                        { return d.size }
func (d *memDraft) Own() disk.OwnFiles                 { return nil }
func (d *memDraft) Rewind(bytes int64)                 { d.size -= bytes }
func (d *memDraft) StartOver() (storage.Reader, error) { return nil, errors.ErrUnsupported }
func (d *memDraft) CheckSibling(storage.Naming) error  { return d.siblingErr }
func (d *memDraft) Write(data []byte) (int, error)     { return d.WriteAt(data, d.size) }

func (d *memDraft) AddSibling(storage.Naming) (io.Writer, error) { return &d.sibling, d.siblingErr }

func (d *memDraft) DropSiblings() { d.sibling.Reset() }

func (d *memDraft) failure() error {
	if d.beforeIO == nil {
		return nil
	}
	return d.beforeIO()
}

func (d *memDraft) ReadAt(buf []byte, offset int64) (int, error) {
	if err := d.failure(); err != nil {
		return 0, err
	}
	d.mu.RLock()
	defer d.mu.RUnlock()
	return bytes.NewReader(d.data).ReadAt(buf, offset)
}

func (d *memDraft) WriteAt(data []byte, offset int64) (int, error) {
	if err := d.failure(); err != nil {
		return 0, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	end := int(offset) + len(data)
	if end > len(d.data) {
		d.data = append(d.data, make([]byte, end-len(d.data))...)
	}
	d.size = max(d.size, int64(end))
	return copy(d.data[offset:], data), nil
}

// A stored is an archive and its parity file, which is nil if there is none.
type stored struct{ archive, beside []byte }

func (s stored) clone() stored { return stored{bytes.Clone(s.archive), bytes.Clone(s.beside)} }

// blob fails the test if a sibling is left open.
func (s stored) blob(t testing.TB) storage.Blob {
	b := &memBlob{Reader: bytes.NewReader(s.archive), beside: s.beside, open: new(int)}
	t.Cleanup(func() {
		if *b.open != 0 {
			t.Errorf("%d siblings are still open", *b.open)
		}
	})
	return b
}

type memBlob struct {
	*bytes.Reader
	beside []byte
	open   *int
}

func (b *memBlob) Close() { *b.open-- }

func (b *memBlob) Sibling(name storage.Naming) (storage.Blob, error) {
	if b.beside == nil || name("a") != "a.parity" {
		return nil, fs.ErrNotExist
	}
	*b.open++
	return &memBlob{Reader: bytes.NewReader(b.beside), open: b.open}, nil
}

func writing(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// plainArchive returns an archive without parity that holds one file of that size.
func plainArchive(size int) []byte {
	return forge.Archive(forge.Record{Path: "f", Content: string(sample.Noise(1, size))})
}

func protectInside(t testing.TB, archive []byte, percent int) stored {
	var draft memDraft
	check.Must(t, Inside(t.Context(), &draft, Effort{Percent: percent}, nil, writing(archive)))
	return stored{archive: draft.data}
}

func protectBeside(t testing.TB, data []byte, percent int) stored {
	var draft memDraft
	check.Must(t, Beside(t.Context(), &draft, Effort{Percent: percent}, writing(data)))
	return stored{draft.data, draft.sibling.Bytes()}
}

var errNoParity = errors.New("no parity")

func repairTo(t testing.TB, out Output, blob storage.Blob) (damage Damage, err error) {
	err = Locate(t.Context(), blob, func(p *Protected) error {
		if p == nil {
			return errNoParity
		}
		damage, err = p.Repair(t.Context(), out)
		return err
	})
	return damage, err
}

func repair(t testing.TB, s stored) ([]byte, Damage, error) {
	var out memDraft
	damage, err := repairTo(t, &out, s.blob(t))
	return out.data, damage, err
}

// mustRepair fails the test unless a repair gives want, and mends that many bytes.
func mustRepair(t *testing.T, s stored, want []byte, mended int) {
	t.Helper()
	got, damage, err := repair(t, s)
	if err != nil || damage.Lost != 0 || damage.Mendable != int64(mended) || !bytes.Equal(got, want) {
		t.Errorf("got %d of %d bytes, %+v and %v, want %d mended", len(got), len(want), damage, err, mended)
	}
}

// flip returns a copy of data that is damaged at each offset.
func flip(data []byte, offsets ...int64) []byte {
	data = slices.Clone(data)
	for _, offset := range offsets {
		data[offset]++
	}
	return data
}

// firstGroup returns the layout of a small, intact file with parity sections.
func firstGroup(sections []byte) *group {
	return slices.Collect(atEnd(bytes.NewReader(sections)).groups)[0]
}

// tables returns an offset within each copy of a table.
func tables(g *group) []int64 { return []int64{g.tableAt(0), g.tableAt(1), g.tableAt(2)} }

func (d *memDraft) ReadBack() (storage.Blob, error) { return storage.Nameless(d), nil }
