package deliver_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file       = entrytest.File
	errPlanted = errors.New("planted")
)

// A rig is a sink that writes down a line for each entry. Its State is a prefix for the line.
type rig struct {
	deliver.Sink[string]
	deliver.Options
	lines    []string
	warnings []error
}

func newRig() *rig {
	r := &rig{Options: deliver.Options{Workers: 3, Report: new(reporting.Report)}}
	r.Report.OnWarning = func(err error) { r.warnings = append(r.warnings, err) }
	r.Commit = func(d *deliver.Delivery[string]) error {
		if d.First {
			r.lines = append(r.lines, d.Path+": ")
		}
		line := &r.lines[len(r.lines)-1]
		*line += d.State + string(d.Data)
		if d.Lost {
			*line += "(lost)"
		}
		return nil
	}
	return r
}

func (r *rig) run(t *testing.T, source entry.Source) error {
	return deliver.Run(t.Context(), source, r.Sink, r.Options)
}

// failingAt makes one piece fail to load, with the bytes that it does give.
func failingAt(pieces []entry.Piece, i int, got string, err error) []entry.Piece {
	pieces[i].Content = &entrytest.Failing{Data: []byte(got), Err: err}
	return pieces
}

// shouter is a worker that turns content into capitals, in memory that it uses again.
type shouter struct {
	open *atomic.Int64
	buf  []byte
}

func (s *shouter) Process(_ context.Context, d *deliver.Delivery[string], content []byte) ([]byte, error) {
	if d.Path == "poison" {
		return nil, errPlanted
	}
	s.buf = append(s.buf[:0], bytes.ToUpper(content)...)
	return s.buf, nil
}

func (s *shouter) Close() { s.open.Add(-1) }

func (r *rig) useShouters(t *testing.T) {
	var open atomic.Int64
	r.NewWorker = func() deliver.Worker[string] {
		open.Add(1)
		return &shouter{open: &open}
	}
	t.Cleanup(func() {
		if open.Load() != 0 {
			t.Errorf("%d workers were left open", open.Load())
		}
	})
}

func TestContentArrivesWholeAndInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var entries hold.List
	var want []string
	var size int64
	for i := range 3000 {
		content := fmt.Sprint("text ", i)
		if i%300 == 0 {
			content = strings.Repeat(content, 1+random.IntN(200_000))
		}
		entries = append(entries, entrytest.CutFile(fmt.Sprint(i), content, 500_000))
		want = append(want, fmt.Sprint(i, ": ", content))
		size += int64(len(content))
	}
	for name, source := range map[string]entry.Source{"file": entries.Scan, "stream": entrytest.Streamed(entries.Scan)} {
		for _, shout := range []bool{false, true} {
			r := newRig()
			wantText := strings.Join(want, "\n")
			if shout {
				r.useShouters(t)
				wantText = strings.ToUpper(wantText)
			}
			var progress int64
			r.Report.OnProgress = func(done, _ int64) { progress = done }
			check.Must(t, r.run(t, source))
			if strings.Join(r.lines, "\n") != wantText || progress != size {
				t.Errorf("%s, with workers %v: the content differs, or %d bytes are not %d", name, shout, progress, size)
			}
		}
	}
}

func TestBatchesAreBoundedButKeepASectionTogether(t *testing.T) {
	series := func(n int, pieces []entry.Piece) (list hold.List) {
		for range n {
			list = append(list, pieces)
		}
		return list
	}
	inSection := func() []entry.Piece {
		pieces := file("f", "x")
		pieces[0].Footprint = 8 << 20
		return pieces
	}
	sparse := file("f", "x")
	sparse[0].Hole = 9
	for name, c := range map[string]struct {
		entries hold.List
		want    []string // the progress after each batch
	}{
		"tiny files":     {series(300, sparse), []string{"2560", "3000"}},
		"large files":    {series(3, file("f", strings.Repeat("x", 400_000))), []string{"800000", "1200000"}},
		"large metadata": {series(3, file(strings.Repeat("f", 400_000), "x")), []string{"2", "3"}},
		"two sections":   {append(series(300, inSection()), series(2, inSection())...), []string{"300", "302"}},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			r := newRig()
			r.Report.OnProgress = func(done, _ int64) { got = append(got, fmt.Sprint(done)) }
			check.Must(t, r.run(t, c.entries.Scan))
			check.Strings(t, got, c.want...)
		})
	}
}

func TestEveryPieceGetsTheStateOfItsEntry(t *testing.T) {
	r := newRig()
	r.Accept = func(first *entry.Piece) (string, bool, error) { return "<" + first.Path + ">", first.Path != "b", nil }
	check.Must(t, r.run(t, hold.List{entrytest.CutFile("a", "12", 1), file("b", "3"), file("c", "4")}.Scan))
	check.Strings(t, r.lines, "a: <a>1<a>2", "c: <c>4")
}

func TestTheSourceLearnsWhatTheSinkCanDo(t *testing.T) {
	r := newRig()
	r.NoLinks = true
	r.Faults = new(damage.Log)
	var got entry.Consumer
	check.Must(t, r.run(t, func(_ context.Context, to entry.Consumer) error {
		got = to
		return nil
	}))
	if !got.NoLinks || got.Withdraw != nil || got.Faults != r.Faults || got.PieceSize != 1<<20 {
		t.Errorf("the source got %+v", got)
	}
}

func TestAWithdrawalWaitsForAllEarlierPieces(t *testing.T) {
	r := newRig()
	r.Withdraw = func(old entry.Withdrawal) error {
		r.lines = append(r.lines, "withdraw "+old.Path)
		return nil
	}
	check.Must(t, r.run(t, func(ctx context.Context, to entry.Consumer) error {
		before := hold.List{file("a", "1"), file("b", "2")}
		after := hold.List{file("a", "3")}
		return errors.Join(before.Scan(ctx, to), to.Withdraw(entry.Withdrawal{Path: "a"}), after.Scan(ctx, to))
	}))
	check.Strings(t, r.lines, "a: 1", "b: 2", "withdraw a", "a: 3")
}

func TestAllBeforeAFailureIsDelivered(t *testing.T) {
	fault := &format.Error{Offset: 9, Err: format.ErrDamaged}
	for name, c := range map[string]struct {
		rest hold.List
		kind error
		text string
	}{
		"the source": {nil, errPlanted, ""},
		"a read":     {hold.List{failingAt(file("b", "2"), 0, "", fs.ErrClosed), file("c", "3")}, fs.ErrClosed, ""},
		"a fault":    {hold.List{failingAt(file("victim", "2"), 0, "", fault), file("c", "3")}, format.ErrDamaged, "victim"},
	} {
		t.Run(name, func(t *testing.T) {
			archive := &entrytest.Archive{Entries: append(hold.List{file("a", "1")}, c.rest...), Failure: errPlanted}
			r := newRig()
			check.Error(t, r.run(t, archive.Scan), c.kind, c.text)
			check.Strings(t, r.lines, "a: 1")
		})
	}
}

func TestAFailingSinkEndsTheWork(t *testing.T) {
	entries := hold.List{file("poison", "1"), file("b", "2")}
	r := newRig()
	r.useShouters(t)
	check.Error(t, r.run(t, entries.Scan), errPlanted, "")
	check.Strings(t, r.lines)

	r = newRig()
	r.Commit = func(*deliver.Delivery[string]) error { return errPlanted }
	check.Error(t, r.run(t, entries.Scan), errPlanted, "")
}

func TestNothingIsCommittedAfterACancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var committed []string
	r := newRig()
	r.Commit = func(d *deliver.Delivery[string]) error {
		committed = append(committed, d.Path)
		cancel()
		return nil
	}
	err := deliver.Run(ctx, hold.List{file("a", "1"), file("b", "2")}.Scan, r.Sink, r.Options)
	check.Error(t, err, context.Canceled, "")
	check.Strings(t, committed, "a")
}

func TestWithALogDamagedPiecesArriveAsLost(t *testing.T) {
	r := newRig()
	r.Faults = new(damage.Log)
	r.NewWorker = func() deliver.Worker[string] { return deliver.Discard[string]{} }
	damaged := failingAt(entrytest.CutFile("victim", "123", 1), 1, "", &format.Error{Err: format.ErrDamaged})
	check.Must(t, r.run(t, hold.List{damaged, file("b", "4")}.Scan))
	check.Strings(t, r.lines, "victim: (lost)", "b: ")
	check.Errors(t, r.Faults.Tell(func(error) {}), format.ErrDamaged, "victim")
}

func TestAFileThatShrankIsFilledUpAndToldOnce(t *testing.T) {
	shrunk := func(path string) []entry.Piece {
		changed := problem.OnFile(path, problem.ErrChanged)
		pieces := failingAt(entrytest.CutFile(path, "1234", 2), 0, "1", changed)
		return failingAt(pieces, 1, "", changed)
	}
	r := newRig()
	check.Must(t, r.run(t, hold.List{shrunk("a"), shrunk("b")}.Scan))
	check.Strings(t, r.lines, "a: 1\x00\x00\x00", "b: 1\x00\x00\x00")
	check.Errors(t, r.warnings, problem.ErrChanged, "a: ", "b: ")
}

func TestAnUnreadableFileIsLeftOutWithItsLinks(t *testing.T) {
	unreadable := func(path string, piece int) []entry.Piece {
		pieces := entrytest.Linked(entrytest.CutFile(path, "12", 1))
		return failingAt(pieces, piece, "", problem.LeftOut(path, fs.ErrPermission))
	}
	entries := hold.List{
		unreadable("a", 0), unreadable("b", 0), entrytest.Hardlink("h", "a"), entrytest.Symlink("s", "a"), unreadable("c", 1),
	}
	r := newRig()
	check.Error(t, r.run(t, entries.Scan), fs.ErrPermission, "c: cannot be read past byte 1")
	check.Strings(t, r.lines, "s: ", "c: 1")
	check.Errors(t, r.warnings, problem.ErrLeftOut, "a: ", "b: ", "h: left out: it is a hard link to a")
}

func TestTriageTellsWhetherTheCurrentEntryIsSound(t *testing.T) {
	triage := deliver.Triage{Report: new(reporting.Report)}
	var got []string
	for _, loadErr := range []error{problem.ErrChanged, nil, problem.LeftOut("a", errPlanted), errPlanted} {
		keep, err := triage.Judge(&format.Entry{Path: "a"}, true, 0, loadErr)
		got = append(got, fmt.Sprint(deliver.Survivable(loadErr), keep, err, triage.Sound()))
	}
	check.Strings(t, got, "true true <nil> false", "true true <nil> true", "true false <nil> false", "false false planted true")
}
