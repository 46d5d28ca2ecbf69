package rarfile

import (
	"bytes"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/internal/testkit/rartest"
)

type entries = []rartest.Entry

func inBothVersions(t *testing.T, test func(*testing.T, rartest.Version)) {
	for _, version := range []rartest.Version{rartest.RAR3, rartest.RAR5} {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			t.Parallel()
			test(t, version)
		})
	}
}

// threeFiles are compressed so that in a solid archive each needs the one before.
func threeFiles(password string) entries {
	return entries{
		{Name: "a", Content: "first abcdabcd", Compress: true, Password: password},
		{Name: "b", Content: "abcdabcd second wxyz", Compress: true, Password: password},
		{Name: "c", Content: "wxyz third", Compress: true, Password: password},
	}
}

var threeLines = []string{"a: first abcdabcd", "b: abcdabcd second wxyz", "c: wxyz third"}

// A folder holds volumes by name, and counts what is done with them.
type folder struct {
	files      map[string][]byte
	open, read int
}

type volume struct {
	*bytes.Reader
	folder *folder
	name   string
}

func (f *folder) blob(name string) *volume { return &volume{bytes.NewReader(f.files[name]), f, name} }

func (v *volume) ReadAt(buf []byte, offset int64) (int, error) {
	n, err := v.Reader.ReadAt(buf, offset)
	v.folder.read += n
	return n, err
}

func (v *volume) Sibling(name storage.Naming) (storage.Blob, error) {
	if v.folder.files[name(v.name)] == nil {
		return nil, fs.ErrNotExist
	}
	v.folder.open++
	return v.folder.blob(name(v.name)), nil
}

func (v *volume) Close() { v.folder.open-- }

// A reading is one scan, with its options and results.
type reading struct {
	password string
	only     string // the paths to accept, or all
	onDamage driver.DamagePolicy
	listing  bool
	survey   bool

	entrytest.Recorder
	faults []error
	asked  int
}

func (r *reading) read(t testing.TB, archive []byte) error {
	return r.readFrom(t, &folder{files: map[string][]byte{"x.rar": archive}}, "x.rar")
}

func (r *reading) readFrom(t testing.TB, f *folder, name string) error {
	t.Helper()
	opts := driver.ReadOptions{OnDamage: r.onDamage, Listing: r.listing, Spill: new(spill.File)}
	defer opts.Spill.Close()
	if r.password != "" {
		opts.Password = driver.NewPassword(r.ask, opts.Spill)
	}
	archive, err := Open(t.Context(), storage.NewInput(f.blob(name)), opts)
	if err != nil {
		return err
	}
	to := r.consumer()
	err = archive.Scan(t.Context(), to)
	if to.Faults != nil {
		r.faults = to.Faults.Tell(func(error) {})
	}
	if f.open != 0 {
		t.Errorf("%d volumes are still open", f.open)
	}
	return err
}

func (r *reading) ask() (string, error) {
	r.asked++
	return r.password, nil
}

func (r *reading) consumer() entry.Consumer {
	to := r.Consumer()
	to.NoContent = r.listing || r.survey
	to.Accept = func(p *entry.Piece) (bool, error) {
		return r.only == "" || slices.Contains(strings.Fields(r.only), p.Path), nil
	}
	if r.onDamage == driver.Stop {
		return to
	}
	to.Faults = new(damage.Log)
	record := to.Take
	to.Take = func(p *entry.Piece) error {
		var loader load.Loader
		defer loader.Close()
		if _, err := p.Load(&loader); err != nil {
			return to.Faults.Note(err)
		}
		return record(p)
	}
	return to
}

// flipped returns the archive with one bit changed, some bytes after the start of a text.
func flipped(archive []byte, text string, after int) []byte {
	archive = bytes.Clone(archive)
	archive[bytes.Index(archive, []byte(text))+after] ^= 1
	return archive
}
