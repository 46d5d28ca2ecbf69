package jpeg

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

// firstSegment returns a file from where a picture starts in it.
func firstSegment(file []byte) []byte {
	for len(file) > 0 && !Starts(file) {
		file = file[1:]
	}
	return file
}

// splitAndJoin fails the test if a picture is split but does not come back. It returns the error of Split.
func splitAndJoin(t testing.TB, src []byte) (p *Picture, size int, err error) {
	t.Helper()
	const allowed = 1 << 20
	p = new(Picture)
	work, workAgain := allowed, allowed
	skeleton, size, err := p.Split(nil, src, &work)
	if err != nil {
		return nil, 0, err
	}
	var again Picture
	check.Must(t, again.Prepare(skeleton, size, &workAgain))
	for i, plane := range p.Planes {
		copy(again.Planes[i].Blocks, plane.Blocks)
	}
	back, err := again.Join(nil, size)
	if err != nil || !bytes.Equal(back, src[:size]) || workAgain < work {
		t.Fatalf("%d bytes came back as %d, with %d units of work left for %d: %v", size, len(back), workAgain, work, err)
	}
	return &again, size, nil
}

// recoded runs a program of libjpeg on a picture.
func recoded(t testing.TB, file []byte, command string) []byte {
	t.Helper()
	dir := t.TempDir()
	words := strings.Fields(command)
	check.Must(t, os.WriteFile(filepath.Join(dir, "in"), file, 0o600))
	check.Must(t, os.WriteFile(filepath.Join(dir, "one-by-one"), []byte("0; 1; 2;"), 0o600))
	return tool.Run(t, dir, words[0], append(words[1:], "in")...)
}

func TestEveryKindOfPictureIsTakenWhole(t *testing.T) {
	pixels := recoded(t, sample.JPEG(1, 131, 77), "djpeg")
	for _, flags := range []string{
		"", "-grayscale", "-optimize", "-quality 100 -sample 1x1", "-quality 1", "-rgb",
		"-sample 2x1", "-sample 4x2", "-sample 1x1,2x2,1x2",
		"-restart 1B", "-restart 2", "-scans one-by-one",
		"-progressive", "-progressive -grayscale", "-progressive -quality 100",
		"-progressive -quality 5", "-progressive -restart 3B -sample 1x3",
	} {
		src := firstSegment(recoded(t, pixels, "cjpeg "+flags))
		_, size, err := splitAndJoin(t, append(src, "after the picture"...))
		if err != nil || string(src[size:]) != "\xff\xd9" {
			t.Errorf("%q: took %d of %d bytes: %v", flags, size, len(src), err)
		}
		work := 1 << 20
		if measured := new(Picture).Measure(src, &work); measured != size {
			t.Errorf("%q: measured %d bytes, but took %d", flags, measured, size)
		}
	}
}

func TestCoefficientsDoNotDependOnTheScans(t *testing.T) {
	file := sample.JPEG(2, 96, 64)
	want, _, err := splitAndJoin(t, firstSegment(file))
	check.Must(t, err)
	got, _, err := splitAndJoin(t, firstSegment(recoded(t, file, "jpegtran -progressive -restart 1")))
	check.Must(t, err)
	if len(got.Planes) != 3 || len(got.scans) < 5 || !slices.Equal(got.blocks, want.blocks) {
		t.Errorf("%d scans of %d planes give other coefficients than one", len(got.scans), len(got.Planes))
	}
}

func TestRunsLongerThanASymbolCanSayAreBroken(t *testing.T) {
	const side = 8 * 182 // More than maxEmptyRun blocks.
	blank := append([]byte("P5 1456 1456 255\n"), make([]byte, side*side)...)
	p, _, err := splitAndJoin(t, firstSegment(recoded(t, blank, "cjpeg -progressive")))
	check.Must(t, err)
	if last := p.scans[len(p.scans)-1]; !slices.Equal(last.breaks, []int{maxEmptyRun}) {
		t.Errorf("the last scan has the breaks %v", last.breaks)
	}
}

func TestArithmeticCodingIsLeftAlone(t *testing.T) {
	_, _, err := splitAndJoin(t, firstSegment(recoded(t, sample.JPEG(1, 16, 16), "jpegtran -arithmetic")))
	if !errors.Is(err, errUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestDamagedPictureIsRefusedOrComesBack(t *testing.T) {
	file := sample.JPEG(3, 24, 17)
	for _, command := range []string{"jpegtran -optimize -restart 1", "jpegtran -progressive"} {
		src := firstSegment(recoded(t, file, command))
		taken := 0
		for bit := range 8 * len(src) {
			damaged := slices.Clone(src)
			damaged[bit/8] ^= 1 << (bit % 8)
			if _, _, err := splitAndJoin(t, damaged); err == nil {
				taken++
			}
		}
		for size := range src {
			if _, _, err := splitAndJoin(t, src[:size]); err == nil {
				taken++
			}
		}
		if taken < len(src) {
			t.Errorf("%s: only %d variants of %d bytes were taken", command, taken, len(src))
		}
	}
}

func TestLimits(t *testing.T) {
	src := firstSegment(sample.JPEG(1, 64, 64))
	huge := bytes.Replace(src, []byte{8, 0, 64, 0, 64}, []byte{8, 0x20, 0, 0x20, 0}, 1)
	for name, c := range map[string]struct {
		src  []byte
		work int
	}{
		"too many blocks":           {append(huge, make([]byte, MaxBlocks)...), math.MaxInt32},
		"more blocks than its bits": {bytes.Replace(src, []byte{8, 0, 64, 0, 64}, []byte{8, 0x10, 0, 0x10, 0}, 1), math.MaxInt32},
		"too much work":             {src, 600},
	} {
		var p Picture
		if _, _, err := p.Split(nil, c.src, &c.work); !errors.Is(err, errTooLarge) || cap(p.blocks) > 0 {
			t.Errorf("%s: got %v and %d blocks", name, err, cap(p.blocks))
		}
	}
}

func FuzzSplit(f *testing.F) {
	file := sample.JPEG(1, 20, 20)
	f.Add(firstSegment(file))
	f.Add(firstSegment(recoded(f, file, "jpegtran -progressive -restart 1")))
	f.Fuzz(func(t *testing.T, src []byte) {
		if _, size, err := splitAndJoin(t, src); err == nil && size == 0 {
			t.Error("a picture has no bytes")
		}
	})
}
