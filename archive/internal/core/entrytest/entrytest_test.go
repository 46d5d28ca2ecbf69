package entrytest

import (
	"io"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/internal/testkit/check"
)

func TestARecorderShowsWhatAnArchiveHolds(t *testing.T) {
	sparse := File("sparse", "x")
	sparse[0].Hole = 2
	entries := hold.List{Folder("d"), Linked(CutFile("f", "abc", 2)), Symlink("s", "t"), Hardlink("h", "f"), sparse}
	archive := &Archive{Entries: entries, Rescan: entry.Slow, Failure: io.ErrUnexpectedEOF}
	var got Recorder
	to := got.Consumer()
	check.Error(t, Streamed(archive.Scan)(t.Context(), to), io.ErrUnexpectedEOF, "")
	check.Must(t, to.Withdraw(entry.Withdrawal{Path: "h"}))
	to.Report.Warn(io.EOF)

	check.Strings(t, got.Lines, "d/", "f: abc", "s -> t", "h => f", "sparse: \x00\x00x", "withdraw h")
	check.Errors(t, got.Warnings, io.EOF, "")
	if second := got.Pieces[2]; !second.Linked || !second.Resident() || second.Offset != 2 {
		t.Errorf("the file's second piece is %+v", second)
	}
	if archive.Scans != 1 || archive.Traits().Rescan != entry.Slow {
		t.Errorf("got %d scans and the traits %+v", archive.Scans, archive.Traits())
	}
}

func TestARecorderFailsWithTheContent(t *testing.T) {
	broken := File("f", "abc")
	broken[0].Span = load.Span{Content: &Failing{Err: io.ErrClosedPipe}}
	archive := &Archive{Entries: hold.List{broken}}
	check.Error(t, archive.Scan(t.Context(), new(Recorder).Consumer()), io.ErrClosedPipe, "")
}
