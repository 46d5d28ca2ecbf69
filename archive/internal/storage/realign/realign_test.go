package realign_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"harc/archive/internal/storage"
	"harc/archive/internal/storage/realign"
	"harc/internal/frame"
	"harc/internal/testkit/check"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
)

var errBroken = errors.New("broken")

// An archive knows where its sections are. Each has a letter: that of its file, I for the index, or T for the trailer.
type archive struct {
	data       []byte
	letters    string
	start, end map[byte]int
}

// newArchive has a file for each letter, of noise unless contents has something else for it.
func newArchive(letters string, size int, contents map[byte][]byte) archive {
	var records []forge.Record
	for _, letter := range []byte(letters) {
		content, ok := contents[letter]
		if !ok {
			content = sample.Noise(uint64(letter), size)
		}
		records = append(records, forge.Record{Path: string(letter), Content: string(content)})
	}
	sections := forge.Sections(records...)
	a := archive{data: forge.Join(sections...), letters: letters + "IT", start: map[byte]int{}, end: map[byte]int{}}
	offset := frame.HeaderSize
	for i, letter := range []byte(a.letters) {
		a.start[letter] = offset
		offset += frame.Size + len(sections[i].Payload)
		a.end[letter] = offset
	}
	return a
}

// atHome returns the letters of the sections that are intact at their offsets in data.
func (a archive) atHome(data []byte) (letters string) {
	for _, letter := range []byte(a.letters) {
		from, to := a.start[letter], a.end[letter]
		if to <= len(data) && bytes.Equal(data[from:to], a.data[from:to]) {
			letters += string(letter)
		}
	}
	return letters
}

func view(t *testing.T, damaged []byte) (data []byte, missing int) {
	t.Helper()
	v, lacking, err := realign.View(t.Context(), bytes.NewReader(damaged))
	check.Must(t, err)
	var out bytes.Buffer
	_, err = io.CopyBuffer(struct{ io.Writer }{&out}, storage.FromStart(v), make([]byte, 97))
	check.Must(t, err)
	return out.Bytes(), int(lacking)
}

var junk = sample.Prose(1, 77)

func TestWhatHasNotMovedIsShownAsItIs(t *testing.T) {
	a := newArchive("abc", 300, nil)
	flipped := bytes.Clone(a.data)
	flipped[0]++
	flipped[a.start['b']+50]++
	for name, data := range map[string][]byte{
		"intact": a.data, "flipped": flipped, "cut": a.data[:a.start['c']+50], "no archive": junk, "empty": nil,
	} {
		if got, missing := view(t, data); !bytes.Equal(got, data) || missing != 0 {
			t.Errorf("%s: got %d of %d bytes, and %d missing", name, len(got), len(data), missing)
		}
	}
}

func TestSectionsThatHaveMovedComeHome(t *testing.T) {
	a := newArchive("abcde", 300, nil)
	inB, inD := a.start['b']+50, a.start['d']+50
	for name, c := range map[string]struct {
		parts   [][]byte
		want    string
		missing int
	}{
		"inserted within":   {[][]byte{a.data[:inB], junk, a.data[inB:]}, "acde", 0},
		"inserted between":  {[][]byte{a.data[:a.end['b']], junk, a.data[a.end['b']:]}, "abcde", 0},
		"inserted in front": {[][]byte{junk, a.data}, "abcde", 0},
		"inserted in first": {[][]byte{a.data[:50], junk, a.data[50:]}, "bcde", 0},
		"removed within":    {[][]byte{a.data[:inB], a.data[inB+9:]}, "acde", 0},
		"removed sections":  {[][]byte{a.data[:inB], a.data[inD:]}, "ae", 0},
		"removed between":   {[][]byte{a.data[:a.start['b']], a.data[a.start['d']:]}, "ade", 0},
		"removed in front":  {[][]byte{a.data[inB:]}, "cde", inB},
		"removed one byte":  {[][]byte{a.data[1:]}, "abcde", 1},
		"removed, inserted": {[][]byte{a.data[:inB], a.data[inB+9 : inD], junk, a.data[inD:]}, "ace", 0},
	} {
		damaged := slices.Concat(c.parts...)
		got, missing := view(t, damaged)
		if home := a.atHome(got); home != c.want+"IT" || missing != c.missing || len(got) != len(a.data) {
			t.Errorf("%s: %s are at home in %d bytes, and %d are missing", name, home, len(got), missing)
		}
		got, _ = view(t, damaged[:len(damaged)-(len(a.data)-a.start['I'])])
		if home := a.atHome(got); home != c.want {
			t.Errorf("%s: without the index, %s are at home", name, home)
		}
	}
}

func TestLongInsertionsAreLeftOut(t *testing.T) {
	a := newArchive("abcde", 300, nil)
	long := sample.Prose(1, 5000)
	b, c, d := a.start['b'], a.start['c'], a.start['d']
	got, _ := view(t, slices.Concat(a.data[:b], long, a.data[b:c], long, a.data[c:d], long, a.data[d:]))
	if !bytes.Equal(got, a.data) {
		t.Error("the view differs")
	}
}

func TestAnIndexThatCannotBeReadVouchesForNothing(t *testing.T) {
	a := newArchive("abc", 300, nil)
	sections := forge.Split(a.data)
	sections[3].ContentSum++ // The page is stored intact, but its content fails its check.
	forged := forge.Join(sections...)
	got, _ := view(t, slices.Concat(forged[:50], junk, forged[50:]))
	if home := a.atHome(got); home != "bcT" {
		t.Errorf("%s are at home", home)
	}
}

func TestADamagedSectionKeepsItsFrontAndAGapIsZeros(t *testing.T) {
	a := newArchive("abc", 300, nil)
	want := bytes.Clone(a.data)
	clear(want[:5])
	clear(want[a.end['b']-200 : a.end['b']])
	got, _ := view(t, slices.Concat(a.data[5:a.end['b']-200], a.data[a.end['b']:]))
	if !bytes.Equal(got, want) {
		t.Error("the view differs")
	}
}

func TestOnlyAnIndexVouchesForSectionsAfterALostHead(t *testing.T) {
	a := newArchive("abcde", 300, nil)
	inB, inD := a.start['b']+2, a.start['d']+2
	damaged := slices.Concat(a.data[:inB], junk, a.data[inB:inD], junk, a.data[inD:])
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"index":              {damaged, "aceIT"},
		"index, bytes after": {slices.Concat(damaged, junk), "aceIT"},
		"no trailer":         {damaged[:len(damaged)-1], "a"},
	} {
		if got, _ := view(t, c.data); a.atHome(got) != c.want {
			t.Errorf("%s: %s are at home", name, a.atHome(got))
		}
	}
}

func TestAnInnerArchiveIsNeverTakenForTheOuter(t *testing.T) {
	inner := newArchive("wxyz", 900, nil)
	a := newArchive("abcde", 100, map[byte][]byte{'c': inner.data})
	from := bytes.Index(a.data, inner.data)
	to := from + len(inner.data)
	inY := from + inner.start['y']
	head := a.start['c']
	for name, c := range map[string]struct {
		parts [][]byte
		want  string
	}{
		"its head is overwritten": {[][]byte{a.data[:head], junk[:9], a.data[head+9:]}, "abdeIT"},
		"its head is removed":     {[][]byte{a.data[:head], a.data[from:]}, "abdeIT"},
		"no head, no index":       {[][]byte{a.data[:head], a.data[from:a.start['I']]}, "abde"},
		"its front is removed":    {[][]byte{a.data[:head], a.data[inY:a.start['I']]}, "abde"},
		"cut after it":            {[][]byte{a.data[:to]}, "ab"},
		"cut within it":           {[][]byte{a.data[:inY]}, "ab"},
		"only its end is left":    {[][]byte{a.data[:from], a.data[inY:to]}, "ab"},
		"the file starts at it":   {[][]byte{a.data[from-3:]}, "deIT"},
		"the file starts in it":   {[][]byte{a.data[inY:a.start['I']]}, "de"},
	} {
		got, _ := view(t, slices.Concat(c.parts...))
		if a.atHome(got) != c.want || inner.atHome(got) != "" {
			t.Errorf("%s: %q of the outer and %q of the inner are at home", name, a.atHome(got), inner.atHome(got))
		}
	}
}

func TestAHomeBeyond32BitsIsFound(t *testing.T) {
	for _, home := range []int64{3 << 30, 1<<32 + 1000} {
		section := frame.AppendPlain(nil, home, frame.Skippable, junk)
		v, missing, err := realign.View(t.Context(), bytes.NewReader(section))
		check.Must(t, err)
		got := make([]byte, len(section))
		_, err = v.ReadAt(got, home)
		if missing != home || !bytes.Equal(got, section) {
			t.Errorf("%d bytes are missing, want %d: %v", missing, home, err)
		}
	}
}

// A failingFile fails every read once failure is set.
type failingFile struct {
	*bytes.Reader
	failure error
}

func (f *failingFile) ReadAt(buf []byte, offset int64) (int, error) {
	if f.failure != nil {
		return 0, f.failure
	}
	return f.Reader.ReadAt(buf, offset)
}

func TestFailuresAndCancellingAreReported(t *testing.T) {
	file := &failingFile{Reader: bytes.NewReader(newArchive("a", 100, nil).data)}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, _, err := realign.View(ctx, file)
	check.Error(t, err, context.Canceled, "")

	v, _, err := realign.View(t.Context(), file)
	check.Must(t, err)
	file.failure = errBroken
	n, err := v.ReadAt(make([]byte, 10), 5)
	if n != 0 || !errors.Is(err, errBroken) {
		t.Errorf("got %d bytes and %v", n, err)
	}
	_, _, err = realign.View(t.Context(), file)
	check.Error(t, err, errBroken, "")
}

func TestRepeatedSectionsCostNothing(t *testing.T) {
	a := newArchive("abcde", 300, nil)
	inB, inC, inD := a.start['b']+50, a.start['c']+50, a.start['d']+50
	for name, parts := range map[string][][]byte{
		"resumed too early":      {a.data[:inD], a.data[inB:]},
		"resumed a little early": {a.data[:inD], a.data[inC:]},
		"resumed between":        {a.data[:a.end['c']], a.data[a.start['b']:]},
		"resumed twice":          {a.data[:inC], a.data[50:inD], a.data[inB:]},
		"started again":          {a.data[:inD], a.data},
		"a later one too early":  {a.data[:a.end['a']], a.data[a.start['d']:a.end['d']], a.data[a.end['a']:]},
	} {
		damaged := slices.Concat(parts...)
		if got, _ := view(t, damaged); !bytes.Equal(got, a.data) {
			t.Errorf("%s: %s are at home", name, a.atHome(got))
		}
		if got, _ := view(t, damaged[:len(damaged)-(len(a.data)-a.start['I'])]); a.atHome(got) != "abcde" {
			t.Errorf("%s: without the index, %s are at home", name, a.atHome(got))
		}
	}
}

func TestAnInnerArchiveWithTheSameStartIsNoRepeat(t *testing.T) {
	inner := newArchive("abxy", 300, nil)
	a := newArchive("abc", 300, map[byte][]byte{'c': inner.data})
	cut := a.data[:bytes.Index(a.data, inner.data)+inner.end['y']]
	headless := bytes.Clone(cut)
	copy(headless[a.start['c']:], junk[:9])
	for _, damaged := range [][]byte{cut, headless} {
		if got, _ := view(t, damaged); inner.atHome(got) != "ab" {
			t.Errorf("%s of the inner are at home", inner.atHome(got))
		}
	}
}
