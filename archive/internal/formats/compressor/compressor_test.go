package compressor

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"harc/archive/internal/formats/driver"
	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

var writable = []*Compressor{Gzip, Zstd, Xz}

func fillWith(text string) Fill {
	return func(_ context.Context, w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func compress(t *testing.T, c *Compressor, text string) string {
	t.Helper()
	var out strings.Builder
	check.Must(t, c.Write(t.Context(), &out, driver.WriteOptions{Level: 1, Workers: 2}, fillWith(text)))
	return out.String()
}

func decompress(c *Compressor, coded string) (string, error) {
	return decompressFrom(c, strings.NewReader(coded))
}

func decompressFrom(c *Compressor, in io.Reader) (string, error) {
	r, err := c.NewReader(bufio.NewReaderSize(in, 64))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), errors.Join(err, r.Close())
}

// checkEndings reads a stream of that text with various bytes after it.
func checkEndings(t *testing.T, c *Compressor, stream, text string) {
	t.Helper()
	padding := strings.Repeat("\x00", 200)
	for _, e := range []struct {
		after, want string
		err         error
	}{
		{"", text, nil},
		{stream + stream + padding, text + text + text, nil},
		{"\x00", text, nil},
		{"\n", text, ErrTrailing},
		{"x\x00", text, ErrTrailing},
		{stream + "a signature of some length", text + text, ErrTrailing},
		{padding + "x", text, ErrTrailing},
	} {
		if c == Xz && e.after == "\x00" {
			continue // Its padding comes in fours.
		}
		if got, err := decompress(c, stream+e.after); got != e.want || !errors.Is(err, e.err) {
			t.Errorf("%s with %.20q after it: got %d bytes and %v", c.Name, e.after, len(got), err)
		}
	}
}

func TestStreamsAreJoinedAndOnlyZerosMayFollow(t *testing.T) {
	// With zstd, the zeros make a block of one repeated byte.
	text := string(sample.Prose(1, 2000)) + string(make([]byte, 270_000))
	for _, c := range writable {
		checkEndings(t, c, compress(t, c, text), text)
	}
}

func TestEachCompressorKnowsOnlyItsOwnStart(t *testing.T) {
	for _, writer := range writable {
		for _, c := range All {
			if c.Starts([]byte(compress(t, writer, "text"))) != (c == writer) {
				t.Errorf("%s is wrong about %s", c.Name, writer.Name)
			}
		}
	}
}

func TestNoneChangesNothing(t *testing.T) {
	got, err := decompress(None, "text")
	check.Must(t, err)
	check.Strings(t, []string{got, compress(t, None, "text")}, "text", "text")
}

func TestCutsDamageAndReadErrorsAreToldApart(t *testing.T) {
	for _, c := range writable {
		stream := compress(t, c, string(sample.Prose(1, 300)))
		for size := 8; size < len(stream); size++ { // from behind the header of a zstd frame
			if _, err := decompress(c, stream[:size]); !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, io.EOF) {
				t.Errorf("%s cut to %d of %d bytes: %v", c.Name, size, len(stream), err)
			}
		}
		damaged := []byte(stream)
		damaged[len(damaged)-3]++
		if _, err := decompress(c, string(damaged)); err == nil || errors.Is(err, ErrTrailing) {
			t.Errorf("%s with damage: %v", c.Name, err)
		}
		for _, size := range []int{100, len(stream)} {
			_, err := decompressFrom(c, io.MultiReader(strings.NewReader(stream[:size]), iotest.ErrReader(io.ErrClosedPipe)))
			check.Error(t, err, io.ErrClosedPipe, "")
		}
	}
}

func TestZstdSkipsSkippableFrames(t *testing.T) {
	stream := "\x5f\x2a\x4d\x18\x03\x00\x00\x00abc" + compress(t, Zstd, "text")
	checkEndings(t, Zstd, stream, "text")
	if !Zstd.Starts([]byte(stream[:4])) {
		t.Error("its start is not known")
	}
}

// xzWithFilter returns a stream whose block names another filter, with one byte of properties.
func xzWithFilter(t *testing.T, id, properties byte) string {
	const streamHeaderSize, lzma2 = 12, 0x21
	stream := []byte(compress(t, Xz, "text"))
	header := stream[streamHeaderSize:][:4*stream[streamHeaderSize]]
	copy(header[bytes.IndexByte(header, lzma2):], []byte{id, 1, properties})
	binary.LittleEndian.PutUint32(stream[streamHeaderSize+len(header):], crc32.ChecksumIEEE(header))
	return string(stream)
}

func TestWhatHarcCannotDecodeIsExplained(t *testing.T) {
	_, err := decompress(Xz, xzWithFilter(t, 0x21, 40)) // a dictionary of 4 GiB
	check.Error(t, err, driver.ErrWindow, "")
	_, err = decompress(Zstd, "\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00") // a window of 1 TiB
	check.Error(t, err, driver.ErrWindow, "")
	_, err = decompress(Xz, xzWithFilter(t, 0x0a, 0))
	check.Error(t, err, errXzFilter, "")
}

func TestLevelsAreTranslated(t *testing.T) {
	var speeds, sizes []string
	for level := range 10 {
		speeds = append(speeds, zstdSpeed(level).String())
		sizes = append(sizes, fmt.Sprint(xzBlockSize(level)>>10))
	}
	check.Strings(t, speeds,
		"default", "fastest", "fastest", "default", "default", "default", "better", "better", "better", "best")
	check.Strings(t, sizes, "16384", "512", "1024", "2048", "4096", "8192", "16384", "32768", "32768", "32768")

	var stored strings.Builder
	text := strings.Repeat("text", 100)
	check.Must(t, Gzip.Write(t.Context(), &stored, driver.WriteOptions{Method: codec.Store}, fillWith(text)))
	if !strings.Contains(stored.String(), text) {
		t.Error("gzip does not store")
	}
}

func TestASplitterCutsByItsSizeAloneAndKeepsTheOrder(t *testing.T) {
	bracket := func(_ context.Context, dst, plain []byte) ([]byte, error) {
		return fmt.Appendf(dst, "[%s]", plain), nil
	}
	for writes, want := range map[string]string{"": "", "abcdef": "[abc][def]", "a b cdefghi j": "[abc][def][ghi][j]"} {
		var out strings.Builder
		commit := func(_, coded []byte) error {
			_, err := out.Write(coded)
			return err
		}
		s := splitter{workers: 3, size: 3, compress: bracket, commit: commit}
		check.Must(t, s.write(t.Context(), func(ctx context.Context, w io.Writer) (err error) {
			for text := range strings.FieldsSeq(writes) {
				err = errors.Join(err, fillWith(text)(ctx, w))
			}
			return err
		}))
		check.Strings(t, []string{out.String()}, want)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWritersPassFailuresOn(t *testing.T) {
	for _, c := range writable {
		opts := driver.WriteOptions{Level: 1, Workers: 1}
		check.Error(t, c.Write(t.Context(), fullDisk{}, opts, fillWith("text")), io.ErrShortWrite, "")
		failing := func(context.Context, io.Writer) error { return io.ErrClosedPipe }
		check.Error(t, c.Write(t.Context(), io.Discard, opts, failing), io.ErrClosedPipe, "")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := appendLzma2(ctx, nil, []byte("text"))
	check.Error(t, err, context.Canceled, "")
}

func TestAZstdFrameMayEndInAnEmptyBlock(t *testing.T) {
	checkEndings(t, Zstd, "\x28\xb5\x2f\xfd\x00\x00"+"\x08\x00\x00a"+"\x01\x00\x00", "a")
}

func TestABrokenHeaderOfALaterGzipStreamIsAnError(t *testing.T) {
	_, err := decompress(Gzip, compress(t, Gzip, "text")+gzipMagic+"no header follows")
	check.ErrorText(t, err, "invalid header")
}

func TestACutterStopsWhenAJobIsRefused(t *testing.T) {
	c := cutter{splitter: &splitter{size: 3}, submit: func(*stretch) error { return io.ErrClosedPipe }}
	_, err := c.Write([]byte("text"))
	check.Error(t, err, io.ErrClosedPipe, "")
}
