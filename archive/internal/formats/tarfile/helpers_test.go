package tarfile

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/tartest"
)

func asFile(data []byte) *storage.Input { return storage.NewInput(bytes.NewReader(data)) }
func asPipe(data []byte) *storage.Input {
	return storage.NewInput(io.MultiReader(bytes.NewReader(data)))
}

func open(t *testing.T, c *compressor.Compressor, in *storage.Input) entry.Archive {
	t.Helper()
	a, err := Opener(c)(t.Context(), in, driver.ReadOptions{})
	check.Must(t, err)
	return a
}

// everyWay opens a tar as a file and as a pipe, both plain and compressed.
func everyWay(t *testing.T, plain []byte, test func(*testing.T, entry.Archive)) {
	zipped := tartest.Gzip(t, plain)
	t.Run("file", func(t *testing.T) { test(t, open(t, compressor.None, asFile(plain))) })
	t.Run("pipe", func(t *testing.T) { test(t, open(t, compressor.None, asPipe(plain))) })
	t.Run("gzip file", func(t *testing.T) { test(t, open(t, compressor.Gzip, asFile(zipped))) })
	t.Run("gzip pipe", func(t *testing.T) { test(t, open(t, compressor.Gzip, asPipe(zipped))) })
}

func scan(t *testing.T, a entry.Archive) (*entrytest.Recorder, error) {
	got := new(entrytest.Recorder)
	return got, a.Scan(t.Context(), got.Consumer())
}

// read scans a plain tar that is sound.
func read(t *testing.T, parts ...[]byte) *entrytest.Recorder {
	t.Helper()
	got, err := scan(t, open(t, compressor.None, asFile(slices.Concat(parts...))))
	check.Must(t, err)
	return got
}

var endBlocks = make([]byte, 2*blockSize)

// forged returns an entry of any type, which package tar may refuse to write. A patch changes its header.
func forged(t *testing.T, typeFlag byte, name, content string, patches ...patch) []byte {
	t.Helper()
	blocks := bytes.TrimSuffix(tartest.Build(t, tartest.File(name, content)), endBlocks)
	blocks[typeAt] = typeFlag
	for _, p := range patches {
		copy(blocks[p.at:], p.text)
	}
	setChecksum(blocks)
	return blocks
}

type patch struct {
	at   int
	text string
}

// pax returns a pax header with records of the form key=value.
func pax(t *testing.T, records ...string) []byte {
	return forged(t, tar.TypeXHeader, "pax", paxData(records...))
}

func paxData(records ...string) (data string) {
	for _, record := range records {
		rest := len(" \n") + len(record)
		digits := len(strconv.Itoa(rest + len(strconv.Itoa(rest))))
		data += fmt.Sprintf("%d %s\n", digits+rest, record)
	}
	return data
}

func file(t *testing.T, name, content string) []byte { return forged(t, tar.TypeReg, name, content) }
