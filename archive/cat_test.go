package archive

import (
	"archive/tar"
	"bytes"
	"strings"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
	"harc/internal/testkit/tartest"
)

func TestCatGoesOnPastAnEntryWithoutContent(t *testing.T) {
	fifo := tartest.File("d/fifo", "")
	fifo.Typeflag = tar.TypeFifo
	archive := tartest.Build(t, fifo, tartest.File("d/z", "text"))
	opts := CatOptions{Selection: Selection{Paths: []string{"d"}}}

	var printed strings.Builder
	check.Error(t, Cat(t.Context(), &printed, bytes.NewReader(archive), opts), ErrLeftOut, "d/fifo")

	var warnings []error
	opts.OnWarning = func(err error) { warnings = append(warnings, err) }
	check.Error(t, Cat(t.Context(), &printed, bytes.NewReader(archive), opts), ErrIncomplete, "")
	check.Errors(t, warnings, ErrLeftOut, "d/fifo")
	check.Strings(t, []string{printed.String()}, "texttext")
}

func TestCatFromAPipePassesOverABadLinkThatIsNotWanted(t *testing.T) {
	archive := tartest.Build(t, tartest.Folder("d"), tartest.HardLink("bad", "d"), tartest.File("a", "text"))
	cat := func(path string) (string, error) {
		var printed strings.Builder
		pipe := bytes.NewBuffer(archive)
		err := Cat(t.Context(), &printed, pipe, CatOptions{Selection: Selection{Paths: []string{path}}})
		return printed.String(), err
	}
	printed, err := cat("a")
	check.Must(t, err)
	check.Strings(t, []string{printed}, "text")
	_, err = cat("bad")
	check.Error(t, err, format.ErrUnsafePath, "bad")
}
