package deflate

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"harc/internal/testkit/check"
)

// sample has matches of all sizes, and literals so uneven that some get long code words.
func sample(size int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	data := []byte{0}
	for len(data) < size {
		data = append(data, byte(random.ExpFloat64()*12))
		if random.IntN(8) > 0 {
			continue
		}
		distance := 1 + random.IntN(min(len(data), 1<<random.IntN(16)))
		for range random.IntN(1 << random.IntN(10)) {
			data = append(data, data[len(data)-distance])
		}
	}
	return data[:size]
}

func compress(t testing.TB, level int, parts ...[]byte) []byte {
	var stream bytes.Buffer
	w, err := flate.NewWriter(&stream, level)
	check.Must(t, err)
	for _, part := range parts {
		_, err = w.Write(part)
		check.Must(t, err)
		check.Must(t, w.Flush())
	}
	check.Must(t, w.Close())
	return stream.Bytes()
}

func TestOneReaderReadsEveryKindOfBlock(t *testing.T) {
	data := sample(2 * fullWindow)
	r := NewReader(nil, standard)
	for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, flate.DefaultCompression} {
		stream := compress(t, level, data[:9], data[9:5000], data[5000:5009], data[5009:])
		for _, source := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream))} {
			r.Reset(source)
			got, err := io.ReadAll(r)
			if err != nil || !bytes.Equal(got, data) {
				t.Errorf("level %d: got %d other bytes and %v", level, len(got), err)
			}
		}
	}
}

func TestAStreamThatEndsEarlyGivesOnlyItsOwnBytesAndTheCause(t *testing.T) {
	data := sample(600)
	errPlanted := errors.New("planted")
	r := NewReader(nil, standard)
	for _, level := range []int{flate.NoCompression, flate.DefaultCompression} {
		stream := compress(t, level, data[:9], data[9:])
		for size := range stream {
			for end, want := range map[error]error{io.EOF: io.ErrUnexpectedEOF, errPlanted: errPlanted} {
				r.Reset(io.MultiReader(bytes.NewReader(stream[:size]), iotest.ErrReader(end)))
				got, err := io.ReadAll(r)
				if !errors.Is(err, want) || !bytes.HasPrefix(data, got) {
					t.Fatalf("level %d, cut at %d: got %q and %v", level, size, got, err)
				}
			}
		}
	}
}

// A bitWriter spells out streams that package flate would not write.
type bitWriter struct {
	stream []byte
	count  int
}

func (w *bitWriter) number(value, size int) *bitWriter {
	for i := range size {
		if w.count%8 == 0 {
			w.stream = append(w.stream, 0)
		}
		w.stream[w.count/8] |= byte(value>>i&1) << (w.count % 8)
		w.count++
	}
	return w
}

func (w *bitWriter) word(value uint16, size int) *bitWriter {
	return w.number(int(bits.Reverse16(value)>>(16-size)), size)
}

func lastBlock(kind BlockType) *bitWriter { return new(bitWriter).number(1, 1).number(int(kind), 2) }

// These write words of the fixed codes.
func (w *bitWriter) literal(letter byte) *bitWriter  { return w.word(0x30+uint16(letter), 8) }
func (w *bitWriter) longMatch(length int) *bitWriter { return w.word(0xc5, 8).number(length-3, 16) }
func (w *bitWriter) end() *bitWriter                 { return w.word(0, 7) }

func TestDeflate64HasLongerMatchesFromFurtherBack(t *testing.T) {
	w := lastBlock(Fixed).literal('a').literal('b')
	w.longMatch(maxDistance-2).word(0, 5)
	period := append([]byte("a"), bytes.Repeat([]byte("b"), maxDistance-1)...)
	const matches = 12 // enough for the window to slide
	for range matches {
		w.longMatch(maxLength).word(31, 5).number(maxDistance-49153, 14)
	}
	want := bytes.Repeat(period, matches+2)[:maxDistance+matches*maxLength]
	w.longMatch(3).word(30, 5).number(2*matches+maxDistance/2-32769, 14).end()
	want = append(want, "bbb"...)

	got, err := io.ReadAll(NewReader(bytes.NewReader(w.stream), Deflate64))
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d other bytes and %v", len(got), err)
	}
}

type wrongStream struct {
	bits *bitWriter
	err  error
}

func wrongStreams() []wrongStream {
	// The length code has words for its first four symbols: RepeatPrevious, FewZeros, ManyZeros and 0.
	dynamic := func(lengths int) *bitWriter { return lastBlock(Dynamic).number(0, 14).number(lengths, 12) }
	return []wrongStream{
		{lastBlock(3), errBlockType},
		{lastBlock(Stored).number(0, 5+32), errStoredSize},
		{lastBlock(Fixed).word(0xc6, 8), errSymbol},
		{lastBlock(Fixed).literal('a').word(1, 7).word(30, 5), errSymbol},
		{lastBlock(Fixed).literal('a').word(1, 7).word(1, 5).end(), errDistance},
		{lastBlock(Dynamic).number(30, 14), errCodeLengths},
		{lastBlock(Dynamic).number(0, 5).number(30, 9), errCodeLengths},
		{dynamic(0o1111), errCodeLengths},
		{dynamic(0o2220), errCodeLengths},
		{dynamic(0o0011).word(0, 1), errCodeLengths},
		{dynamic(0o0100).word(0, 1).number(127, 7).word(0, 1).number(110, 7), errCodeLengths},
		{dynamic(0o0100).word(0, 1).number(127, 7).word(0, 1).number(109, 7), errSymbol},
	}
}

func TestWhatIsWrongIsNamed(t *testing.T) {
	for _, wrong := range wrongStreams() {
		_, err := io.ReadAll(NewReader(bytes.NewReader(wrong.bits.stream), standard))
		check.Error(t, err, wrong.err, "")
	}
}

func FuzzReader(f *testing.F) {
	for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, flate.DefaultCompression} {
		f.Add(compress(f, level, sample(9), sample(400)))
	}
	for _, wrong := range wrongStreams() {
		f.Add(wrong.bits.stream)
	}
	ours, ours64 := NewReader(nil, standard), NewReader(nil, Deflate64)
	f.Fuzz(func(t *testing.T, stream []byte) {
		ours64.Reset(bytes.NewReader(stream))
		_, _ = io.CopyN(io.Discard, ours64, 2*fullWindow) // It only must not panic.

		// Package flate may ask for a few bits more than a stream has.
		stream = slices.Concat(stream, make([]byte, 4))
		ours.Reset(bytes.NewReader(stream))
		got, err := io.ReadAll(ours)
		want, wantErr := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
		if errors.Is(wantErr, io.ErrUnexpectedEOF) && bytes.HasPrefix(got, want[:min(len(got), len(want))]) {
			return
		}
		if (err == nil) != (wantErr == nil) || !bytes.Equal(got, want) {
			t.Errorf("got %d bytes and %v, want %d and %v", len(got), err, len(want), wantErr)
		}
	})
}
