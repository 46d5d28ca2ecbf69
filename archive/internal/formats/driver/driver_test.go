package driver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestCharsetsAreFoundUnderTheirUsualNames(t *testing.T) {
	for _, c := range []struct{ names, coded, want string }{
		{"UTF-8,utf8", "é", "é"},
		{"latin1,ISO-8859-1", "\xe9", "é"},
		{"cp866,IBM866,866,Code Page 866", "\x80", "А"},
		{"windows-1252,cp1252", "\x80", "€"},
		{"shift_jis,sjis,cp932", "\x82\xa0", "あ"},
		{"gbk,gb2312,GB18030,cp936", "\xd6\xd0", "中"},
		{"euc-kr,cp949", "\xb0\xa1", "가"},
		{"big5,cp950", "\xa4\xa4", "中"},
	} {
		for name := range strings.SplitSeq(c.names, ",") {
			charset, err := Charset(name)
			check.Must(t, err)
			if got, err := charset.NewDecoder().String(c.coded); got != c.want {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		}
	}
	if charset, err := Charset(""); charset != nil || err != nil {
		t.Errorf("no name gives %v, %v", charset, err)
	}
	_, err := Charset("klingon")
	check.Error(t, err, problem.ErrOptions, `"klingon"`)
}

func TestOnlyErrorsOfTheArchiveItselfAreFaults(t *testing.T) {
	for _, c := range []struct {
		err, kind error
		text      string
		isFault   bool
	}{
		{io.EOF, format.ErrTruncated, "a: the zip input is truncated", true},
		{io.ErrUnexpectedEOF, format.ErrTruncated, "a: the zip input is truncated", true},
		{errors.New("bad sum"), format.ErrDamaged, "a: damaged, or not a zip: bad sum", true},
		{damage.ReadError{Err: io.ErrClosedPipe}, io.ErrClosedPipe, "a: cannot read the zip input", false},
		{ErrWindow, ErrWindow, "a: cannot read the zip input", false},
		{context.Canceled, context.Canceled, "", false},
		{context.DeadlineExceeded, context.DeadlineExceeded, "", false},
	} {
		err := Fault("zip", "a", c.err)
		check.Error(t, err, c.kind, c.text)
		if damage.IsFault(err) != c.isFault {
			t.Errorf("%v: a fault is %v", err, !c.isFault)
		}
	}
	check.Must(t, Fault("zip", "a", nil))
	check.Strings(t, []string{Fault("tar", "", io.EOF).Error()}, "the tar input is truncated")
}

func TestMagicMatchesOnlyAtTheStart(t *testing.T) {
	starts := Magic("ab", "xyz")
	for start, want := range map[string]bool{"ab": true, "xyz!": true, "xy": false, "!ab": false, "": false} {
		if starts([]byte(start)) != want {
			t.Errorf("%q: want %v", start, want)
		}
	}
}

func TestWriteOptionsAreTranslated(t *testing.T) {
	for want, opts := range map[int]WriteOptions{0: {Method: codec.Store, Level: 3}, 6: {}, 9: {Level: 9}} {
		if got := opts.DeflateLevel(); got != want {
			t.Errorf("%+v: got the level %d", opts, got)
		}
	}
	report := new(reporting.Report)
	if got := (WriteOptions{Workers: 3, Report: report}).Delivery(); got.Workers != 3 || got.Report != report {
		t.Errorf("got %+v", got)
	}
}

// shapes describes each piece as first, offset, hole, length and rest.
func shapes(pieces []entry.Piece) (lines []string) {
	for _, p := range pieces {
		lines = append(lines, fmt.Sprint(p.First, p.Offset, p.Hole, p.Length, p.Rest))
	}
	return lines
}

func flattened(t *testing.T, entries ...[]entry.Piece) *entrytest.Recorder {
	t.Helper()
	got := new(entrytest.Recorder)
	check.Must(t, Flatten(hold.List(entries).Scan)(t.Context(), got.Consumer()))
	return got
}

func TestFlattenWritesHolesOut(t *testing.T) {
	sparse := entrytest.File("a", "end")
	sparse[0].Hole = entry.StreamCut + 1
	onlyHole := entrytest.File("b", "")
	onlyHole[0].Hole = 1
	got := flattened(t, sparse, onlyHole, entrytest.Folder("d"))
	check.Strings(t, shapes(got.Pieces),
		"true 0 0 1048576 4", "false 1048576 0 1 3", "false 1048577 0 3 0", "true 0 0 1 0", "true 0 0 0 0")
	check.Strings(t, []string{strings.ReplaceAll(got.Lines[0], "\x00", "")}, "a: end")
	check.Errors(t, got.Warnings, problem.ErrApproximated, "holes")
}

func TestFlattenFillsUpAFileThatShrank(t *testing.T) {
	shrunk := entrytest.CutFile("a", "abcdef", 2)[:2]
	shrunk[1].Rest = 0
	got := flattened(t, shrunk, entrytest.CutFile("b", "abc", 2))
	check.Strings(t, got.Lines, "a: abcd\x00\x00", "b: abc")
	check.Errors(t, got.Warnings, problem.ErrChanged, "a: changed while being read when it was packed, and is filled up with 2")
}

func TestFlattenPassesErrorsOn(t *testing.T) {
	unread := entrytest.File("a", "one")
	unread[0].Err = io.ErrClosedPipe
	to := new(entrytest.Recorder).Consumer()
	check.Error(t, Flatten(hold.List{unread}.Scan)(t.Context(), to), io.ErrClosedPipe, "")

	halfRead := entrytest.CutFile("a", "one", 2)
	halfRead[1].Err = io.ErrClosedPipe
	check.Error(t, Flatten(hold.List{halfRead}.Scan)(t.Context(), to), io.ErrClosedPipe, "")

	onlyHole := entrytest.File("a", "")
	onlyHole[0].Hole = 1
	to.Take = func(*entry.Piece) error { return io.ErrShortWrite }
	check.Error(t, Flatten(hold.List{onlyHole}.Scan)(t.Context(), to), io.ErrShortWrite, "")
}

func pour(size int64, content string, take func(*entry.Piece) error) (lost, err error) {
	p := entry.Whole(format.Entry{Path: "a"}, size)
	p.Stored = 77
	explain := func(err error) error { return fmt.Errorf("explained: %w", err) }
	return Pour(new(load.Arena), p.Unstarted(), strings.NewReader(content), explain, take)
}

func TestPourCutsAStreamIntoPieces(t *testing.T) {
	content := string(sample.Noise(1, entry.StreamCut+1))
	var got entrytest.Recorder
	check.Must(t, errors.Join(pour(entry.StreamCut+1, content+"the next file", got.Consumer().Take)))
	check.Strings(t, shapes(got.Pieces), "true 0 0 1048576 1", "false 1048576 0 1 0")
	if got.Lines[0] != "a: "+content || got.Pieces[0].Stored != 77 || got.Pieces[1].Stored != 0 {
		t.Error("the content or the stored sizes are wrong")
	}
}

func TestPourEndsInOnePieceForAllThatIsMissing(t *testing.T) {
	var pieces []entry.Piece
	lost, err := pour(3*entry.StreamCut, string(make([]byte, entry.StreamCut+5)), func(p *entry.Piece) error {
		pieces = append(pieces, *p)
		return nil
	})
	check.Must(t, err)
	check.Strings(t, shapes(pieces), "true 0 0 1048576 2097152", "false 1048576 0 2097152 0")
	check.Errors(t, []error{lost, pieces[1].Err}, io.ErrUnexpectedEOF, "explained", "explained")
	if pieces[1].Content != nil {
		t.Error("the missing piece has content")
	}

	_, err = pour(1, "x", func(*entry.Piece) error { return io.ErrShortWrite })
	check.Error(t, err, io.ErrShortWrite, "")
}
