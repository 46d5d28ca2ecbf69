package archive

import (
	"archive/tar"
	"bytes"
	"strings"
	"testing"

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
