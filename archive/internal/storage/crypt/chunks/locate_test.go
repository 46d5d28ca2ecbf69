package chunks

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"filippo.io/age"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// A file is what age has made of some content. It is its own recipient, to learn the file key.
type file struct {
	fileKey          []byte
	key              *Key
	content, payload []byte
}

func (f *file) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	f.fileKey = bytes.Clone(fileKey)
	return []*age.Stanza{{Type: "test"}}, nil
}

func newFile(t *testing.T, size int) *file {
	f := &file{content: sample.Noise(1, size)}
	r, err := age.EncryptReader(bytes.NewReader(f.content), f)
	check.Must(t, err)
	sealed, err := io.ReadAll(r)
	check.Must(t, err)
	header, err := age.ExtractHeader(bytes.NewReader(sealed))
	check.Must(t, err)
	f.payload = sealed[len(header)+NonceSize:]
	f.key, err = NewKey(f.fileKey, sealed[len(header):][:NonceSize])
	check.Must(t, err)
	return f
}

// An edit replaces the bytes of the payload from one offset up to another.
type edit struct {
	from, to int
	with     []byte
}

func spoil(at int) edit               { return edit{at, at + 8, []byte("SPOILED!")} }
func lose(at, size int) edit          { return edit{at, at + size, nil} }
func insert(at int, data []byte) edit { return edit{at, at, data} }
func garbage(size int) []byte         { return sample.Noise(2, size) }

// damaged applies edits, which are in order. It also returns which chunks they leave untouched.
func (f *file) damaged(edits ...edit) (payload []byte, intact []bool) {
	payload = bytes.Clone(f.payload)
	for _, e := range slices.Backward(edits) {
		payload = slices.Replace(payload, e.from, e.to, e.with...)
	}
	for start := 0; start < len(f.payload); start += SealedSize {
		end := min(start+SealedSize, len(f.payload))
		touches := func(e edit) bool { return e.from < end && e.to > start }
		intact = append(intact, !slices.ContainsFunc(edits, touches))
	}
	return payload, intact
}

// recovers checks that edits cost just the chunks that they touch.
func (f *file) recovers(t *testing.T, edits ...edit) {
	t.Helper()
	payload, intact := f.damaged(edits...)
	found, err := Locate(t.Context(), f.key, bytes.NewReader(payload), 0)
	check.Must(t, err)
	var size, lost, lostSince int64
	for number, want := range slices.Collect(slices.Chunk(f.content, Size)) {
		got := make([]byte, len(want))
		_, err := found.ReadAt(got, int64(number)*Size)
		if !intact[number] {
			check.Error(t, err, ErrLost, "")
			lostSince++
			continue
		}
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("chunk %d is wrong: %v", number, err)
		}
		size = int64(number*Size + len(want))
		lost = lostSince
	}
	if found.Size() != size || found.Lost() != lost || found.HasEnd() != intact[len(intact)-1] {
		t.Errorf("got the size %d with %d lost, end %t; want %d with %d", found.Size(), found.Lost(), found.HasEnd(), size, lost)
	}
}

func TestDamageCostsOnlyTheChunksThatItTouches(t *testing.T) {
	const c = SealedSize
	f := newFile(t, 14*Size+1001)
	end := len(f.payload)
	for name, edits := range map[string][]edit{
		"nothing":                    nil,
		"the first chunk":            {spoil(0)},
		"the last chunk":             {spoil(end - 8)},
		"a spot and a cut":           {spoil(2000), lose(end-100, 100)},
		"a cut between chunks":       {lose(3*c, end-3*c)},
		"all":                        {lose(0, end)},
		"zeros appended":             {insert(end, make([]byte, 3*c))},
		"garbage appended":           {insert(end, garbage(3*c))},
		"a spot before a padded end": {spoil(13*c + 5), insert(end, garbage(77))},
		"one byte lost":              {lose(c+5, 1)},
		"one byte inserted":          {insert(c+5, garbage(1))},
		"inserted between chunks":    {insert(2*c, garbage(c-1))},
		"a whole chunk lost":         {lose(2*c, c)},
		"the front lost":             {lose(0, 2*c+7)},
		"a long loss":                {lose(c+9, 9*c+333)},
		"a long insertion":           {insert(c+9, garbage(5*c+333))},
		"an insertion near the end":  {insert(12*c+9, garbage(5*c+333))},
		"a long row of zeros":        {insert(c+9, make([]byte, 40*c+1))},
		"garbage for other bytes":    {{c + 9, 6 * c, garbage(3*c + 50)}},
		"a repeated stretch":         {insert(5*c+9, f.payload[c:4*c+100])},
		"a loss before the last":     {lose(11*c+9, 2*c)},
		"the same, and zeros":        {lose(13*c+9, 512), insert(end, make([]byte, 5000))},
		"shifts that cancel":         {lose(c+9, 512), insert(5*c+9, garbage(512))},
		"one chunk between shifts":   {lose(9, 3), insert(2*c+9, garbage(c+3)), lose(4*c+9, 2*c), lose(8*c+9, 1)},
	} {
		t.Run(name, func(t *testing.T) { f.recovers(t, edits...) })
	}
}

func TestALastChunkOfAnyLengthIsFound(t *testing.T) {
	for _, length := range []int{1, 15, 16, 17, 32, Size - 1, Size} {
		f := newFile(t, Size+length)
		f.recovers(t, insert(len(f.payload), garbage(20)))
		f.recovers(t, lose(9, 1))
	}
}

func TestAPayloadMayStartWithALaterChunk(t *testing.T) {
	f := newFile(t, 4*Size)
	found, err := Locate(t.Context(), f.key, bytes.NewReader(f.payload[2*SealedSize+1:]), 2)
	check.Must(t, err)
	got := make([]byte, 10)
	_, err = found.ReadAt(got, 3*Size+5)
	if err != nil || !bytes.Equal(got, f.content[3*Size+5:][:10]) || found.Lost() != 1 {
		t.Errorf("got %x and %v, with %d lost", got, err, found.Lost())
	}
}

func TestWithoutSweepsOnlyUnmovedChunksAreFound(t *testing.T) {
	f := newFile(t, 5*Size)
	for _, e := range []edit{spoil(9), lose(9, 1)} {
		payload, _ := f.damaged(e)
		l := newLocator(t.Context(), f.key, bytes.NewReader(payload))
		l.sweeps = 0
		_, found := l.search(span{to: place{int64(len(payload)), unknown}})
		if found != (e.with != nil) || l.sweeps != 0 {
			t.Errorf("%v: found is %t, and %d sweeps are left", e, found, l.sweeps)
		}
	}
}

func TestZerosTakeFewSweeps(t *testing.T) {
	f := newFile(t, 3*Size)
	payload, _ := f.damaged(insert(9, make([]byte, 60*SealedSize+1)))
	l := newLocator(t.Context(), f.key, bytes.NewReader(payload))
	before := l.sweeps
	_, found := l.search(span{to: place{int64(len(payload)), unknown}})
	if used := before - l.sweeps; !found || used > 20 {
		t.Errorf("found is %t after %d sweeps", found, used)
	}
}

type brokenFile struct{ *bytes.Reader }

var errBroken = errors.New("broken")

func (brokenFile) ReadAt([]byte, int64) (int, error) { return 0, errBroken }

func TestAFailureEndsTheSearch(t *testing.T) {
	f := newFile(t, 2*Size)
	_, err := Locate(t.Context(), f.key, brokenFile{bytes.NewReader(f.payload)}, 0)
	check.Error(t, err, errBroken, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Locate(ctx, f.key, bytes.NewReader(f.payload), 0)
	check.Error(t, err, context.Canceled, "")
}
