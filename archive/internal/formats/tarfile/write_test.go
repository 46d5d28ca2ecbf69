package tarfile

import (
	"archive/tar"
	"bytes"
	"io"
	"io/fs"
	"testing"
	"time"

	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/testkit/check"
)

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	acl, err := parseACL("user::rw-,user:44:r--,group::---,mask::r--,other::---", nil)
	check.Must(t, err)
	rich := entrytest.CutFile("d/a", "content", 3)
	e := &rich[0].Entry
	e.Mode = fs.ModeSetuid | 0o750
	e.ModTime = time.Unix(5, 6)
	e.Owner = &format.Owner{UID: 1, GID: 2, User: "u", Group: "g"}
	e.Xattrs = []format.Xattr{{Name: disk.AccessACL, Value: acl}, {Name: "user.a=%3D", Value: "\x00\xff"}}
	source := hold.List{entrytest.Folder("d"), rich, entrytest.Symlink("s", "d"), entrytest.Hardlink("h", "d/a")}

	for _, c := range []*compressor.Compressor{compressor.None, compressor.Gzip} {
		var out bytes.Buffer
		report := new(reporting.Report)
		check.Must(t, Writer(c)(t.Context(), &out, source.Scan, driver.WriteOptions{Report: report}))
		got, err := scan(t, open(t, c, asFile(out.Bytes())))
		check.Must(t, err)
		check.Strings(t, got.Lines, "d//", "d/a: content", "s -> d", "h => d/a")
		check.Errors(t, got.Warnings, nil)
		if !got.Pieces[1].Equal(e) {
			t.Errorf("got %+v, want %+v", got.Pieces[1].Entry, *e)
		}
		if summary, _ := report.Finish(0, nil); summary.Entries != 4 || summary.Size != 7 {
			t.Errorf("the summary is %+v", summary)
		}
	}
}

func TestHeadersHaveWhatOtherProgramsNeed(t *testing.T) {
	acl, err := parseACL("user:44:r--", nil)
	check.Must(t, err)
	var warnings entrytest.Recorder
	header := func(e format.Entry) *tar.Header { return headerOf(&e, 0, warnings.Consumer().Report) }
	h := header(format.Entry{Path: "a", Xattrs: []format.Xattr{{Name: disk.DefaultACL, Value: acl}, {}, {Name: "a\x00"}}})
	check.Strings(t, []string{
		h.PAXRecords["SCHILY.acl.default"], h.PAXRecords["SCHILY.acl.access"], h.PAXRecords["hdrcharset"],
		header(format.Entry{Path: "\xff"}).PAXRecords["hdrcharset"],
		header(format.Entry{Path: "s", Target: "\xff"}).PAXRecords["hdrcharset"],
	}, "user:44:r--", "", "", "BINARY", "BINARY")
	check.Errors(t, warnings.Warnings, problem.ErrApproximated, "cannot hold", "cannot hold")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWritePassesFailuresOn(t *testing.T) {
	opts := driver.WriteOptions{Report: new(reporting.Report)}
	source := entrytest.Archive{Entries: hold.List{entrytest.File("a", "one")}}
	check.Error(t, write(t.Context(), fullDisk{}, source.Scan, opts), io.ErrShortWrite, "")
	source.Failure = io.ErrClosedPipe
	check.Error(t, write(t.Context(), io.Discard, source.Scan, opts), io.ErrClosedPipe, "")
	check.ErrorText(t, write(t.Context(), io.Discard, hold.List{entrytest.File("é\x00", "")}.Scan, opts), "PAX")
}

func TestATarThatFailsBetweenEntriesDoesNotPassForWhole(t *testing.T) {
	source := entrytest.Archive{Entries: hold.List{entrytest.File("a", "one")}, Failure: io.ErrClosedPipe}
	var out bytes.Buffer
	opts := driver.WriteOptions{Report: new(reporting.Report)}
	check.Error(t, write(t.Context(), &out, source.Scan, opts), io.ErrClosedPipe, "")
	r := tar.NewReader(&out)
	_, err := r.Next()
	check.Must(t, err)
	_, err = r.Next()
	check.Error(t, err, io.ErrUnexpectedEOF, "")
}
