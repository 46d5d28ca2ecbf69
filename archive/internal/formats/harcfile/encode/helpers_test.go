package encode

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/harcfile/decode"
	"harc/codec"
	"harc/format"
	"harc/internal/testkit/check"
)

// mib is the size of a section with the options below.
const mib = 1 << 20

var (
	plain = driver.WriteOptions{Method: codec.Store, Workers: 2}
	solid = driver.WriteOptions{Method: codec.Store, Workers: 2, Solid: true}
)

// A result is an archive, and what was reported while it was written.
type result struct {
	archive  []byte
	warnings []error
	progress int64
	summary  reporting.Summary
}

func tryWrite(t *testing.T, opts driver.WriteOptions, source entry.Source) (r result, err error) {
	opts.Report = new(reporting.Report)
	opts.Report.OnWarning = func(err error) { r.warnings = append(r.warnings, err) }
	opts.Report.OnProgress = func(done, _ int64) { r.progress = done }
	var out bytes.Buffer
	err = Write(t.Context(), &out, source, opts)
	r.archive = out.Bytes()
	r.summary, _ = opts.Report.Finish(0, nil)
	return r, err
}

func write(t *testing.T, opts driver.WriteOptions, entries ...[]entry.Piece) result {
	t.Helper()
	r, err := tryWrite(t, opts, hold.List(entries).Scan)
	check.Must(t, err)
	return r
}

func (r result) sections(t *testing.T) (all []*format.Section) {
	t.Helper()
	index, err := format.OpenIndex(bytes.NewReader(r.archive), int64(len(r.archive)))
	check.Must(t, err)
	for s, err := range index.Sections(nil) {
		check.Must(t, err)
		all = append(all, s)
	}
	return all
}

// layout has a line for each section, which describes its parts.
func (r result) layout(t *testing.T) (lines []string) {
	t.Helper()
	for _, s := range r.sections(t) {
		var parts []string
		for i := range s.Parts {
			parts = append(parts, describe(&s.Parts[i]))
		}
		lines = append(lines, strings.Join(parts, ", "))
	}
	return lines
}

func describe(p *format.Part) string {
	if p.Type != format.File {
		return strings.TrimSpace(fmt.Sprint(p.Path, " ", p.Type, " ", p.Target))
	}
	text := p.Path
	if p.Hole > 0 {
		text += fmt.Sprint(" hole ", p.Hole)
	}
	text += fmt.Sprint(" ", p.Length)
	if p.Copied {
		text += " copied"
	}
	return text
}

// entries reads the archive back.
func (r result) entries(t *testing.T) hold.List {
	t.Helper()
	a, err := decode.Indexed(bytes.NewReader(r.archive))
	check.Must(t, err)
	list, err := hold.Gather(t.Context(), a.Scan, entry.Consumer{Accept: entry.AcceptAll}, entrytest.Spill)
	check.Must(t, err)
	return list
}

// holds checks the archive's entries, as an entrytest.Recorder writes them down.
func (r result) holds(t *testing.T, want ...string) {
	t.Helper()
	var got entrytest.Recorder
	check.Must(t, r.entries(t).Scan(t.Context(), got.Consumer()))
	if strings.Join(got.Lines, "\n") != strings.Join(want, "\n") {
		t.Errorf("got %.40q, want %.40q", got.Lines, want)
	}
}

// each changes every piece of an entry.
func each(pieces []entry.Piece, change func(*entry.Piece)) []entry.Piece {
	for i := range pieces {
		change(&pieces[i])
	}
	return pieces
}

func original(pieces []entry.Piece) []entry.Piece {
	return each(pieces, func(p *entry.Piece) { p.Copied = true })
}

func copyOf(path string, pieces []entry.Piece) []entry.Piece {
	return each(pieces, func(p *entry.Piece) { p.CopyOf = path })
}

func inCluster(cluster *entry.Cluster, pieces []entry.Piece) []entry.Piece {
	return each(pieces, func(p *entry.Piece) { p.Cluster = cluster })
}

// failing makes a file hold other content than planned, and give err with every load.
func failing(pieces []entry.Piece, content string, err error) []entry.Piece {
	return each(pieces, func(p *entry.Piece) { p.Content = &troubled{content, err} })
}

type troubled struct {
	content string
	err     error
}

func (c *troubled) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	dst = l.Room(dst, length)
	n, _ := strings.NewReader(c.content).ReadAt(dst, at)
	return dst[:n], c.err
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }
