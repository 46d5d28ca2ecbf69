package crypt_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/iotest"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// Sizes in an age file.
const (
	chunk       = 64 << 10
	sealedChunk = chunk + 16
)

// An ageFile has a whole number of chunks.
type ageFile struct {
	t               *testing.T
	key             keyPair
	content, sealed []byte
}

func newAgeFile(t *testing.T, chunks int) ageFile {
	f := ageFile{t: t, key: newKeyPair(t), content: sample.Noise(1, chunks*chunk)}
	f.sealed = seal(t, lockFor(t, f.key.public), f.content)
	return f
}

// chunkAt returns the offset of a chunk in the sealed bytes.
func (f ageFile) chunkAt(n int) int { return len(f.sealed) - (len(f.content)/chunk-n)*sealedChunk }

func (f ageFile) damagedIn(chunks ...int) []byte {
	damaged := bytes.Clone(f.sealed)
	for _, n := range chunks {
		damaged[f.chunkAt(n)]++
	}
	return damaged
}

func (f ageFile) open(r io.Reader, faults *damage.Log) *storage.Input {
	f.t.Helper()
	if faults != nil {
		return f.recover(r, crypt.Recovery{Faults: faults})
	}
	in, err := keyringOf(f.t, f.key.secret).Decrypt(storage.NewInput(r))
	check.Must(f.t, err)
	return in
}

func told(faults *damage.Log) []error { return faults.Tell(func(error) {}) }

func TestOnlyABinaryFileKeepsRandomAccess(t *testing.T) {
	f := newAgeFile(t, 2)
	armored := bytes.NewBufferString(f.armored())
	if !crypt.Starts(armored.Bytes()) {
		t.Error("armor is not recognized")
	}
	for _, faults := range []*damage.Log{nil, new(damage.Log)} {
		for name, r := range map[string]io.Reader{
			"file":    bytes.NewReader(f.sealed),
			"stream":  bytes.NewBuffer(f.sealed),
			"armored": bytes.NewReader(armored.Bytes()),
		} {
			in := f.open(r, faults)
			if !in.Decrypted || (in.Blob != nil) != (name == "file") {
				t.Errorf("%s: got %+v", name, in)
			}
			if got, err := io.ReadAll(in.Reader()); err != nil || !bytes.Equal(got, f.content) {
				t.Errorf("%s: got %d bytes and %v", name, len(got), err)
			}
			check.Errors(t, told(faults), nil)
		}
	}
}

func TestAnyRangeCanBeReadConcurrently(t *testing.T) {
	f := newAgeFile(t, 75) // more than is cached
	blob := f.open(bytes.NewReader(f.sealed), nil).Blob
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 40 {
				from := random.IntN(75)*chunk + random.IntN(2)*random.IntN(chunk)
				got := make([]byte, min(1+random.IntN(10*chunk), len(f.content)-from))
				n, err := blob.ReadAt(got, int64(from))
				if n != len(got) || !bytes.Equal(got, f.content[from:from+n]) {
					t.Errorf("%d bytes from %d are wrong: %v", len(got), from, err)
				}
			}
		})
	}
	readers.Wait()
}

// A watchedFile counts its reads, and can be made to fail them.
type watchedFile struct {
	*bytes.Reader
	reads   int
	failure error
}

func (w *watchedFile) ReadAt(buf []byte, offset int64) (int, error) {
	w.reads++
	if w.failure != nil {
		return 0, w.failure
	}
	return w.Reader.ReadAt(buf, offset)
}

func TestSmallReadsInTurnShareTheirChunks(t *testing.T) {
	f := newAgeFile(t, 9)
	file := &watchedFile{Reader: bytes.NewReader(f.sealed)}
	blob := f.open(file, nil).Blob
	for round := range int64(2) {
		file.reads = 0
		for n := range int64(9) {
			_, err := blob.ReadAt(make([]byte, 10), n*chunk+round)
			check.Must(t, err)
		}
	}
	if file.reads > 0 {
		t.Errorf("the second round read the file %d times", file.reads)
	}
}

func TestDamageStopsTheReadingWithoutALog(t *testing.T) {
	f := newAgeFile(t, 6)
	blob := f.open(bytes.NewReader(f.damagedIn(1)), nil).Blob
	for _, size := range []int{chunk + 1, chunk + 1, 4 * chunk} { // A failure is not cached as content.
		_, err := blob.ReadAt(make([]byte, size), 0)
		check.Error(t, err, format.ErrDamaged, "does not check out")
	}
	cut := f.sealed[:f.chunkAt(2)]
	for _, r := range []io.Reader{bytes.NewBuffer(f.damagedIn(1)), bytes.NewBuffer(cut), bytes.NewReader(cut)} {
		_, err := decrypt(keyringOf(t, f.key.secret), r)
		check.Error(t, err, format.ErrDamaged, "")
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%v passes for an end", err)
		}
	}
}

func TestDamageFailsOnlyTheReadsOfItsChunk(t *testing.T) {
	f := newAgeFile(t, 6)
	blob := f.open(bytes.NewReader(f.damagedIn(1)), nil).Blob
	for _, n := range []int{0, 2, 3} {
		got := make([]byte, chunk)
		if _, err := blob.ReadAt(got, int64(n*chunk)); err != nil || !bytes.Equal(got, f.content[n*chunk:][:chunk]) {
			t.Errorf("chunk %d is wrong: %v", n, err)
		}
	}
}

func TestAFailureToReadIsNoDamage(t *testing.T) {
	f := newAgeFile(t, 6)
	var faults damage.Log
	file := &watchedFile{Reader: bytes.NewReader(f.sealed)}
	blob := f.open(file, &faults).Blob
	file.failure = errBroken
	_, fileErr := blob.ReadAt(make([]byte, 10), 0)

	failingAt := func(offset int) io.Reader {
		return io.MultiReader(bytes.NewReader(f.sealed[:offset]), iotest.ErrReader(errBroken))
	}
	_, startErr := decrypt(keyringOf(t, f.key.secret), failingAt(0))
	_, streamErr := io.ReadAll(f.open(failingAt(f.chunkAt(2)), &faults).Reader())
	check.Errors(t, []error{fileErr, startErr, streamErr}, errBroken, "", "", "")
	check.Errors(t, told(&faults), nil)
}
