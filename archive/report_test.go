package archive

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
)

func TestCallbacksAndSummaries(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	const size = 3000 + 9000 + 70_000 + 2<<20 + 17
	type progress struct{ done, total int64 }
	var latest progress
	var entries []string
	callbacks := Callbacks{
		OnEntry:    func(path string) { entries = append(entries, path) },
		OnProgress: func(done, total int64) { latest = progress{done, total} },
	}

	var archive bytes.Buffer
	sum, err := Pack(t.Context(), &archive, []string{src}, PackOptions{Callbacks: callbacks})
	check.Must(t, err)
	want := Summary{Entries: len(filetree.Read(t, src)), Size: size, Stored: int64(archive.Len())}
	if sum != want || latest.done != size {
		t.Errorf("packing: got %+v and the progress %+v, want %+v", sum, latest, want)
	}
	check.Strings(t, entries, filetree.Read(t, src).Paths()...)

	latest = progress{}
	sum, err = Unpack(t.Context(), asFile(archive.Bytes()), t.TempDir(), UnpackOptions{Callbacks: callbacks})
	check.Must(t, err)
	if sum != want || latest != (progress{size, size}) {
		t.Errorf("unpacking: got %+v and the progress %+v, want %+v", sum, latest, want)
	}
}

func TestDryRunsTellAndWriteNothing(t *testing.T) {
	t.Parallel()
	src := everyKind.Build(t)
	want := filetree.Read(t, src).Paths()
	out := t.TempDir()
	var told []string
	tell := Callbacks{OnEntry: func(path string) { told = append(told, path) }}

	_, err := PackFile(t.Context(), out+"/a.harc", []string{src}, PackOptions{DryRun: true, Callbacks: tell})
	check.Must(t, err)
	check.Strings(t, told, want...)

	told = nil
	archive := packed(t, PackOptions{}, src)
	_, err = Unpack(t.Context(), asPipe(archive), out+"/dir", UnpackOptions{DryRun: true, Callbacks: tell})
	check.Must(t, err)
	check.Strings(t, told, want...)
	filetree.Same(t, filetree.Read(t, out), files{})
}

func TestAWrappedFileErrorIsFound(t *testing.T) {
	t.Parallel()
	archive := packed(t, PackOptions{}, files{"a": "a"}.Build(t))
	err := Cat(t.Context(), io.Discard, asFile(archive), CatOptions{Selection: only("x", "y")})
	onFile, ok := errors.AsType[*FileError](err)
	if !ok || onFile.Path != "x" || !errors.Is(onFile.Err, ErrNoMatch) {
		t.Errorf("got %#v", err)
	}
}
