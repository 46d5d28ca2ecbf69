package recompress

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// A result is what Split has made of some content.
type result struct{ plain, recipe []byte }

func (r result) join(t testing.TB, c *Coder, size int) ([]byte, error) {
	return c.Join(t.Context(), nil, r.recipe, size, r.inPieces())
}

func (r result) inPieces() func() ([]byte, error) {
	pieces := slices.Collect(slices.Chunk(r.plain, 1000))
	return func() (piece []byte, _ error) {
		if len(pieces) == 0 {
			return nil, io.EOF
		}
		piece, pieces = pieces[0], pieces[1:]
		return piece, nil
	}
}

// roundTrip fails the test unless the content comes back. It reports whether there was a stream.
func roundTrip(t testing.TB, c *Coder, content []byte) (r result, found bool) {
	t.Helper()
	r.recipe, found = c.Split(t.Context(), nil, content, func(plain []byte, _ int) { r.plain = append(r.plain, plain...) })
	if !found {
		return r, false
	}
	if back, err := r.join(t, c, len(content)); err != nil || !bytes.Equal(back, content) {
		t.Fatalf("%d bytes came back as %d: %v", len(content), len(back), err)
	}
	return r, true
}

// nestedFiller is how many bytes each level of nested adds.
const nestedFiller = 3000

func nested(content []byte, depth int) []byte {
	for i := range depth {
		content = sample.Gzip(append(content, sample.Prose(uint64(i+9), nestedFiller)...))
	}
	return content
}

func TestDeflateIsFoundWhereverItStands(t *testing.T) {
	t.Parallel()
	c, text := new(Coder), sample.Prose(1, 5000)
	header := []byte("\x1f\x8b\x08\x1e\x00\x00\x00\x00\x00\x03\x02\x00xxname\x00comment\x00cc")
	withFields := slices.Concat(header, sample.Zlib(text)[2:])
	for name, content := range map[string][]byte{
		"gzip":                  sample.Gzip(text),
		"gzip with every field": withFields,
		"second gzip member":    slices.Concat(sample.Gzip(sample.Table(1, 900)), sample.Gzip(text)),
		"zip":                   sample.Zip(nil, sample.Table(1, 900), text),
		"PDF":                   slices.Concat([]byte("%PDF-1.4 stream\n"), sample.Zlib(text), []byte("\nendstream")),
		"gzip in zip in zip":    sample.Zip(sample.Zip(sample.Gzip(text))),
		"as deep as allowed":    nested(text, maxDepth),
	} {
		if r, _ := roundTrip(t, c, content); !bytes.Contains(r.plain, text) {
			t.Errorf("%s: the text is not among the plain bytes", name)
		}
	}
	if r, found := roundTrip(t, c, nested(text, maxDepth+1)); !found || bytes.Contains(r.plain, text) {
		t.Error("a stream that lies too deep was opened, or none around it")
	}
}

func TestChunksOfAPNGAreJoined(t *testing.T) {
	t.Parallel()
	const side = 250
	c, file := new(Coder), sample.PNG(1, side, side)
	if r, _ := roundTrip(t, c, file); bytes.Count(file, []byte(chunkType)) < 3 || len(r.plain) < 3*side*side {
		t.Errorf("got %d plain bytes", len(r.plain))
	}
	file[bytes.LastIndex(file, []byte(chunkType))-chunkLengthSize-1] ^= 1
	if r, _ := roundTrip(t, c, file); len(r.plain) > len(file) {
		t.Error("a stream was followed through a chunk whose CRC is wrong")
	}
}

func TestPicturesAreFoundWhereverTheyStand(t *testing.T) {
	t.Parallel()
	c, photo, thumbnail := new(Coder), sample.JPEG(1, 300, 200), sample.JPEG(2, 120, 80)
	exif := append([]byte{0xff, 0xe1, byte((len(thumbnail) + 2) >> 8), byte(len(thumbnail) + 2)}, thumbnail...)
	for name, content := range map[string][]byte{
		"between other bytes": slices.Concat([]byte("before"), photo, []byte("after")),
		"with a thumbnail":    slices.Concat(photo[:2], exif, photo[2:]),
		"in a zip":            sample.Zip(photo),
	} {
		if r, found := roundTrip(t, c, content); !found || len(r.plain) > 1400 {
			t.Errorf("%s: %d of %d bytes stay plain", name, len(r.plain), len(content))
		}
	}
}

func TestRepeatedStreamCostsAFewBytes(t *testing.T) {
	t.Parallel()
	c, photo := new(Coder), sample.JPEG(1, 100, 100)
	once, _ := roundTrip(t, c, photo)
	thrice, found := roundTrip(t, c, bytes.Repeat(photo, 3))
	if !found || len(thrice.recipe)+len(thrice.plain) > len(once.recipe)+len(once.plain)+32 {
		t.Errorf("a recipe of %d bytes grew to %d", len(once.recipe), len(thrice.recipe))
	}
}

func TestStreamsThatShareOnlyAFingerprintAreNoRepeat(t *testing.T) {
	t.Parallel()
	const gzipHeader, storedBlockOf100 = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03", "\x01\x64\x00\x9b\xff"
	var content []byte
	for seed := range uint64(2) {
		// All bytes that end in their own CRC have the same CRC.
		stream := append([]byte(storedBlockOf100), sample.Noise(seed, 100-crc32.Size)...)
		stream = binary.LittleEndian.AppendUint32(stream, crc32.ChecksumIEEE(stream))
		content = slices.Concat(content, []byte(gzipHeader), stream)
	}
	if _, found := roundTrip(t, new(Coder), content); !found {
		t.Error("no stream was found")
	}
}

func TestRepeatCannotReachBeforeTheContent(t *testing.T) {
	t.Parallel()
	const size = 4
	c := new(Coder)
	c.reset(size)
	c.recipe.StartWriting(nil)
	c.codeRecord(0, record{kind: repeat, size: size})
	c.recipe.Number(&c.distance, size)
	c.codeRecord(0, record{kind: none})
	recipe, err := c.recipe.Finish()
	check.Must(t, err)
	if got, err := c.Join(t.Context(), []byte("earlier"), recipe, size, result{}.inPieces()); !errors.Is(err, errRecipe) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWhatOnlyLooksLikeAStreamIsLeftAlone(t *testing.T) {
	t.Parallel()
	c, stream := new(Coder), sample.Zlib(sample.Prose(1, 5000))
	for name, content := range map[string][]byte{
		"noise":         sample.Noise(1, 1<<20),
		"no Adler-32":   stream[:len(stream)-1],
		"a cut stream":  sample.Gzip(sample.Prose(1, 5000))[:900],
		"a cut picture": sample.JPEG(1, 100, 100)[:1500],
		"a tiny stream": sample.Gzip([]byte("tiny")),
		"a bare header": []byte("PK\x03\x04IDAT\x1f\x8b\x08"),
	} {
		if r, found := roundTrip(t, c, content); found || len(r.plain) > 0 {
			t.Errorf("%s: gave %d plain bytes", name, len(r.plain))
		}
	}
}

// brokenAfter returns a gzip file that gives so many bytes, and then has a block of no valid type.
func brokenAfter(t *testing.T, size int) []byte {
	t.Helper()
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(sample.Prose(1, size))
	check.Must(t, errors.Join(err, w.Flush()))
	return append(file.Bytes(), 0xff)
}

func TestStreamsHoldNoMoreThanIsAllowed(t *testing.T) {
	t.Parallel()
	const size = 10_000
	var five []byte
	for i := range 5 {
		five = append(five, sample.Gzip(sample.Prose(uint64(i), size))...)
	}
	inner := sample.Gzip(sample.Prose(1, size))
	outer := nested(inner, 1)
	both := size + len(inner) + nestedFiller
	for name, c := range map[string]struct {
		content               []byte
		room, allowed, opened int
	}{
		"all fit":                  {five, size, 5 * size, 5},
		"each is too large":        {five, size - 1, 9 * size, 0},
		"the allowance ends":       {five, size, 3*size - 1, 2},
		"there is none at all":     {five, size, 0, 0},
		"one fits within another":  {outer, both, 9 * size, 2},
		"the outer takes the room": {outer, both - 1, 9 * size, 1},
		"a failure is charged too": {append(brokenAfter(t, size), inner...), size, 2*size - 1, 0},
	} {
		s := new(Coder).newSplitter(t.Context(), len(c.content), func([]byte, int) {})
		s.recipe.StartWriting(nil)
		s.left.opened = c.allowed
		check.Must(t, s.split(c.content, 0, c.room))
		if s.streams != c.opened {
			t.Errorf("%s: %d streams were opened", name, s.streams)
		}
	}
}

func TestJoinKeepsToTheAllowance(t *testing.T) {
	t.Parallel()
	const size = 5000
	c, content := new(Coder), slices.Concat(sample.Gzip(sample.Prose(1, size)), sample.Gzip(sample.Prose(2, size)))
	r, _ := roundTrip(t, c, content)
	for allowed, want := range map[int]error{2 * size: nil, 2*size - 1: errRecipe} {
		c.reset(len(content))
		c.left.opened = allowed
		c.recipe.StartReading(r.recipe)
		j := &joiner{Coder: c, ctx: t.Context(), more: r.inPieces()}
		if _, err := j.join(nil, len(content), 0, maxOpen); !errors.Is(err, want) {
			t.Errorf("with %d bytes allowed: got %v", allowed, err)
		}
	}
}

func TestRecipeThatClaimsTooMuchIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	half := record{kind: deflated, size: maxOpen/2 + 1}
	for name, records := range map[string][]record{
		"a large stream":         {{kind: deflated, size: maxOpen + 1}},
		"large ones within each": {half, half},
		"a large skeleton":       {{kind: picture, size: maxOpen + 1}},
		"too deep":               slices.Repeat([]record{{kind: chunks, size: 9}}, maxDepth+1),
		"a gap past the end":     {{kind: deflated, gap: 101}},
	} {
		c := new(Coder)
		c.reset(100)
		c.recipe.StartWriting(nil)
		for depth, r := range records {
			c.codeRecord(depth, r)
		}
		recipe, err := c.recipe.Finish()
		check.Must(t, err)
		if _, err := (result{recipe: recipe}).join(t, c, 100); !errors.Is(err, errRecipe) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add(sample.Zip(sample.Gzip(sample.Prose(1, 300)), sample.JPEG(1, 16, 16)))
	f.Add(slices.Concat(sample.PNG(1, 8, 8), sample.JPEG(1, 9, 9)))
	c := new(Coder)
	f.Fuzz(func(t *testing.T, content []byte) { roundTrip(t, c, content) })
}
