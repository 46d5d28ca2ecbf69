package load_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/internal/chunk"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/internal/testkit/check"
)

var errPlanted = errors.New("planted")

func inArena(arena *load.Arena, text string) load.Span {
	room, span := arena.Allocate(len(text))
	copy(room, text)
	return span
}

func TestLoadAndFillGiveTheSameBytesOfAnyContent(t *testing.T) {
	var arena load.Arena
	inArena(&arena, "earlier")
	resident := inArena(&arena, "abcd")
	kept, err := resident.Keep(entrytest.Spill, 3)
	check.Must(t, err)
	var loader load.Loader
	for _, c := range []struct {
		span     load.Span
		want     string
		resident bool
	}{
		{load.Span{Content: load.Readable(strings.NewReader("12345")), At: 2}, "345", false},
		{load.Span{Content: load.Zeros{}}, "\x00\x00\x00", false},
		{resident, "abc", true},
		{kept, "abc", false},
		{load.Span{}, "", false},
	} {
		loaded, err := loader.Load(c.span, 3)
		check.Must(t, err)
		check.Strings(t, []string{string(loaded)}, c.want)
		dst := []byte("???")
		n, err := loader.Fill(dst, c.span)
		check.Must(t, err)
		check.Strings(t, []string{string(dst[:n])}, c.want)
		if c.span.Resident() != c.resident {
			t.Errorf("%q: Resident should be %v", c.want, c.resident)
		}
	}
}

func TestAShortReadIsAnError(t *testing.T) {
	_, err := new(load.Loader).Load(load.Span{Content: load.Readable(strings.NewReader("12"))}, 3)
	check.Error(t, err, io.EOF, "")
}

func TestFillKeepsWhatCameWithAnError(t *testing.T) {
	dst := []byte("???")
	n, err := new(load.Loader).Fill(dst, load.Span{Content: &entrytest.Failing{Data: []byte("a"), Err: errPlanted}})
	check.Error(t, err, errPlanted, "")
	check.Strings(t, []string{string(dst[:n])}, "a")
}

func TestOnlyLeasedContentIsSpilled(t *testing.T) {
	failing := func([]byte) (io.ReaderAt, error) { return nil, errPlanted }
	leased := inArena(new(load.Arena), "abc")
	_, err := leased.Keep(failing, 3)
	check.Error(t, err, errPlanted, "")

	for _, lasting := range []load.Span{{Content: load.Zeros{}, At: 5}, {Content: leased.Content}} {
		kept, err := lasting.Keep(failing, 3)
		if err != nil || kept != lasting {
			t.Errorf("%+v became %+v, %v", lasting, kept, err)
		}
	}
}

// A maker makes its name, and logs its calls.
type maker struct {
	name string
	err  error
	log  *[]string
}

func (m maker) Make(*load.Loader) (string, error) {
	*m.log = append(*m.log, "make "+m.name)
	return m.name, m.err
}

func (m maker) Unmake(_ *load.Loader, value string) { *m.log = append(*m.log, "unmake "+value) }

func TestASharedValueLastsWhileSomeLoaderHoldsIt(t *testing.T) {
	var log []string
	var one, two load.Loader
	shared := map[string]*load.Shared[string]{"a": {}, "b": {}}
	use := func(l *load.Loader, name string) {
		value, err := shared[name].Use(l, maker{name: name, log: &log})
		check.Must(t, err)
		log = append(log, value)
	}
	use(&one, "a")
	use(&one, "a")
	use(&two, "a")
	use(&one, "b")
	use(&two, "b")
	use(&two, "a")
	one.Close()
	one.Close()
	two.Close()
	check.Strings(t, log, "make a", "a", "a", "a", "make b", "b", "unmake a", "b", "make a", "a", "unmake b", "unmake a")
}

func TestAFailureIsSharedAndNeverUnmade(t *testing.T) {
	var log []string
	var one, two load.Loader
	var shared load.Shared[string]
	for _, l := range []*load.Loader{&one, &one, &two} {
		_, err := shared.Use(l, maker{name: "a", err: errPlanted, log: &log})
		check.Error(t, err, errPlanted, "")
	}
	one.Close()
	two.Close()
	check.Strings(t, log, "make a")
}

func TestTheLargestSpareIsLentOnce(t *testing.T) {
	var l load.Loader
	l.GiveSpare(make([]byte, 5, 1000))
	l.GiveSpare(make([]byte, 100))
	first := l.TakeSpare(10)
	second := l.TakeSpare(10)
	check.Strings(t, []string{fmt.Sprint(len(first), cap(first), cap(second))}, "0 1000 10")
}

type closeCounter struct{ closes int }

func (c *closeCounter) Close() { c.closes++ }

type otherState struct{ closeCounter }

func TestEachLoaderHasOneStateOfEachType(t *testing.T) {
	var one, two load.Loader
	load.Local[closeCounter](&one)
	load.Local[otherState](&one).closes = 10
	one.Close()
	got := fmt.Sprint(
		load.Local[closeCounter](&one).closes, load.Local[otherState](&one).closes, load.Local[closeCounter](&two).closes)
	check.Strings(t, []string{got}, "1 11 0")
}

// A job loads one large piece of a stream, which starts with a text.
type job struct {
	span   load.Span
	text   string
	loaded []byte
}

type jobWorker struct {
	loader *load.Loader
	closed chan<- bool
	state  *closeCounter
}

func (w jobWorker) Do(_ context.Context, j *job) (err error) {
	j.loaded, err = w.loader.Load(j.span, int64(len(j.text)))
	return err
}

func (w jobWorker) Close() { w.closed <- w.state.closes == 1 }

func TestRunRecyclesAChunkOnlyAfterLaterWorkIsCommitted(t *testing.T) {
	const workers, jobs, pieceSize = 2, 100, 2 << 20
	var arena load.Arena
	var all []*job
	closed := make(chan bool, workers)
	check.Must(t, load.Run(t.Context(), workers, load.Stages[*job]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*job]) error {
			for i := range jobs {
				room, span := arena.Allocate(pieceSize)
				j := &job{span: span, text: fmt.Sprint("job ", i)}
				copy(room, j.text)
				all = append(all, j)
				if err := queue.Submit(ctx, j); err != nil {
					return err
				}
			}
			return nil
		},
		NewWorker: func(l *load.Loader) pipeline.Worker[*job] { return jobWorker{l, closed, load.Local[closeCounter](l)} },
		Commit: func(_ context.Context, j *job) error {
			check.Strings(t, []string{string(j.loaded)}, j.text)
			return nil
		},
	}))
	if len(closed) == 0 || !<-closed {
		t.Error("a worker or its loader was not closed")
	}
	var loader load.Loader
	_, err := loader.Load(all[jobs-1].span, 1)
	check.Must(t, err)
	_, err = loader.Load(all[jobs-2].span, 1)
	check.Error(t, err, chunk.ErrRecycled, "")
	_, err = all[0].span.Keep(entrytest.Spill, 1)
	check.Error(t, err, chunk.ErrRecycled, "")
}

func TestTheProducerOfRunHearsOfACancellationAndItsFailureCounts(t *testing.T) {
	check.Error(t, load.Run(t.Context(), 1, load.Stages[*job]{
		Produce: func(ctx context.Context, queue pipeline.Queue[*job]) error {
			ctx, cancel := context.WithCancel(ctx)
			cancel()
			return queue.Submit(ctx, new(job))
		},
		NewWorker: func(l *load.Loader) pipeline.Worker[*job] {
			return jobWorker{l, make(chan bool, 1), new(closeCounter)}
		},
		Commit: func(context.Context, *job) error { return nil },
	}), context.Canceled, "")
}
