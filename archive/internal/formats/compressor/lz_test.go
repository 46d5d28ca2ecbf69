package compressor

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"strings"
	"testing"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

const skippableFrame = "\x5f\x2a\x4d\x18\x03\x00\x00\x00abc"

var prose = string(sample.Prose(1, 300))

func writeAndClose(t testing.TB, w io.WriteCloser, text string) {
	_, err := io.WriteString(w, text)
	check.Must(t, errors.Join(err, w.Close()))
}

func lz4Of(t testing.TB, text string, options ...lz4.Option) string {
	var out strings.Builder
	w := lz4.NewWriter(&out)
	check.Must(t, w.Apply(append(options, lz4.BlockSizeOption(lz4.Block64Kb))...))
	writeAndClose(t, w, text)
	return out.String()
}

func lzmaOf(t testing.TB, text string, config lzma.WriterConfig) string {
	var out strings.Builder
	config.DictCap = lzma.MinDictCap
	w, err := config.NewWriter(&out)
	check.Must(t, err)
	writeAndClose(t, w, text)
	return out.String()
}

func lzipOf(t testing.TB, text string) string {
	member := []byte("LZIP\x01\x0c" + lzmaOf(t, text, lzma.WriterConfig{})[lzma.HeaderLen:])
	member = binary.LittleEndian.AppendUint32(member, crc32.ChecksumIEEE([]byte(text)))
	member = binary.LittleEndian.AppendUint64(member, uint64(len(text)))
	return string(binary.LittleEndian.AppendUint64(member, uint64(len(member)+8)))
}

func patched(text string, at int, patch string) string {
	return text[:at] + patch + text[at+len(patch):]
}

func checkReads(t *testing.T, c *Compressor, coded, want string) {
	t.Helper()
	if got, err := decompress(c, coded); got != want || err != nil || Detect([]byte(coded)) != c {
		t.Errorf("%s, %.20q: got %d of %d bytes and %v, or it was not detected", c.Name, coded, len(got), len(want), err)
	}
}

func TestFramesOfLz4AndMembersOfLzipAreJoined(t *testing.T) {
	checkEndings(t, Lzip, lzipOf(t, prose), prose)
	checkEndings(t, Lz4, lz4Of(t, prose), prose)
	withAllFields := lz4Of(t, prose, lz4.BlockChecksumOption(true), lz4.SizeOption(uint64(len(prose))))
	legacy := lz4Of(t, prose, lz4.LegacyOption(true))
	checkReads(t, Lz4, skippableFrame+legacy+legacy+withAllFields+lz4Of(t, "")+legacy+skippableFrame, strings.Repeat(prose, 4))
	checkReads(t, Lz4, string(binary.LittleEndian.AppendUint32([]byte(legacy), uint32(len(prose)))), prose)
	checkReads(t, Lzip, lzipOf(t, "")+lzipOf(t, "a"), "a")
	version0 := patched(lzipOf(t, "a"), len(lzipMagic), "\x00")
	checkReads(t, Lzip, version0[:len(version0)-8], "a")
}

func TestLzmaIsReadWithAnyProperties(t *testing.T) {
	for _, config := range []lzma.WriterConfig{
		{},
		{Properties: &lzma.Properties{LC: 8, LP: 4, PB: 4}},
		{Properties: &lzma.Properties{}, Size: int64(len(prose))},
		{Size: int64(len(prose)), EOSMarker: true},
	} {
		checkReads(t, Lzma, lzmaOf(t, prose, config), prose)
	}
	checkReads(t, Lzma, "\x5d\x00\x00\x01\x00"+string(make([]byte, 8+5)), "")
	// A known size bounds the dictionary.
	checkReads(t, Lzma, patched(lzmaOf(t, "a", lzma.WriterConfig{Size: 1}), 1, "\xff\xff\xff\xff"), "a")
	for _, other := range []string{prose, string(make([]byte, 512)), "\x01\x00\x00\x01\x00\x01" + string(make([]byte, 100))} {
		if Lzma.Starts([]byte(other)) {
			t.Errorf("%.20q passes for lzma", other)
		}
	}
}

func TestEveryCutOfLz4LzipAndLzmaIsNoticed(t *testing.T) {
	for c, coded := range map[*Compressor]string{
		Lz4: lz4Of(t, prose), Lzip: lzipOf(t, prose), Lzma: lzmaOf(t, prose, lzma.WriterConfig{}),
	} {
		for size := 4; size < len(coded); size++ {
			got, err := io.ReadAll(c.open(strings.NewReader(coded[:size])))
			keepsFront := size < len(coded)-1 || len(got) > len(prose)/2
			if !errors.Is(err, io.ErrUnexpectedEOF) || !strings.HasPrefix(prose, string(got)) || !keepsFront {
				t.Fatalf("%s cut to %d of %d bytes: got %d bytes and %v", c.Name, size, len(coded), len(got), err)
			}
		}
	}
}

func TestChecksumsAndLimitsOfLz4LzipAndLzma(t *testing.T) {
	frame, member := lz4Of(t, prose), lzipOf(t, prose)
	for _, c := range []struct {
		compressor *Compressor
		coded      string
		want       error
	}{
		{Lz4, patched(frame, len(frame)-2, "xx"), lz4.ErrInvalidFrameChecksum},
		{Lz4, patched(frame, 4, "\x65"), errLz4Dictionary},
		{Lzip, patched(member, len(member)-20, "xx"), errLzipChecksum},
		{Lzip, patched(member, len(member)-16, "xx"), errLzipSize},
		{Lzip, patched(member, len(member)-8, "xx"), errLzipSize},
		{Lzip, patched(member, 4, "\x02"), driver.ErrLimit},
		{Lzma, patched(lzmaOf(t, prose, lzma.WriterConfig{}), 1, "\xff\xff\xff\xff"), driver.ErrWindow},
		{Zstd, "\x28\xb5\x2f\xfd\x01\x00\x07\x01\x00\x00", errZstdDictionary},
	} {
		_, err := decompress(c.compressor, c.coded)
		check.Error(t, err, c.want, "")
	}
}

func TestAPanicOfADecoderIsALastingError(t *testing.T) {
	c := &Compressor{NewReader: func(*bufio.Reader) (io.ReadCloser, error) { panic("out of range") }}
	in := NewInput(storage.NewInput(strings.NewReader("")), c)
	_, err := in.Peek(t.Context(), 1)
	check.ErrorText(t, err, "out of range")
	plain := in.Open(t.Context())
	_, err = io.ReadAll(plain)
	check.ErrorText(t, errors.Join(err, plain.Close()), "out of range")
}

// FuzzDecompress goes without the guard, so that it finds panics.
func FuzzDecompress(f *testing.F) {
	f.Add([]byte(skippableFrame + lz4Of(f, "text") + lz4Of(f, "text", lz4.LegacyOption(true))))
	f.Add([]byte(lzipOf(f, "text") + lzipOf(f, "")))
	f.Add([]byte(lzmaOf(f, "text", lzma.WriterConfig{Size: 4})))
	f.Fuzz(func(t *testing.T, coded []byte) {
		c := Detect(coded)
		if c == nil {
			return
		}
		if r, err := c.NewReader(bufio.NewReader(bytes.NewReader(coded))); err == nil {
			_, _ = io.CopyN(io.Discard, r, 1<<20) // Any error is right.
			check.Must(t, r.Close())
		}
	})
}
