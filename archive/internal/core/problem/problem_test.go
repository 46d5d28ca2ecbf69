package problem_test

import (
	"errors"
	"io/fs"
	"testing"

	"harc/archive/internal/core/problem"
	"harc/internal/testkit/check"
)

func TestErrorsKeepTheirKindAndReadWell(t *testing.T) {
	denied := &fs.PathError{Op: "open", Path: "/elsewhere", Err: fs.ErrPermission}
	exists := &fs.PathError{Op: "mkdir", Path: "/elsewhere", Err: fs.ErrExist}
	const advice = "write it without quotes or a drive, with / between names"
	for _, c := range []struct {
		err, kind error
		text      string
	}{
		{problem.OnFile("a", denied), fs.ErrPermission, "a: permission denied"},
		{problem.OnFile("a", exists), fs.ErrExist, "a already exists"},
		{problem.OnFile("a", problem.LeftOut("b", exists)), problem.ErrLeftOut, "a: b: left out: file already exists"},
		{problem.LeftOut("a", denied), problem.ErrLeftOut, "a: left out: permission denied"},
		{problem.LeftOut("a", denied), fs.ErrPermission, "a: left out: permission denied"},
		{problem.BadOptions("no"), problem.ErrOptions, "no"},
		{problem.Remark("nearly"), problem.ErrApproximated, "nearly"},
		{problem.Mistyped("C:/x"), problem.ErrApproximated, "the exclusion C:/x matched nothing; " + advice},
		{problem.CheckType(fs.ModeNamedPipe), problem.ErrSpecial, "it is a FIFO"},
		{problem.CheckType(fs.ModeSocket), problem.ErrSpecial, "it is a socket"},
		{problem.CheckType(fs.ModeDevice | fs.ModeCharDevice), problem.ErrSpecial, "it is a device"},
		{problem.CheckType(fs.ModeIrregular), problem.ErrSpecial, "it is not a file, folder or link"},
	} {
		if !errors.Is(c.err, c.kind) || c.err.Error() != c.text {
			t.Errorf("got %q, want %q of the kind %q", c.err, c.text, c.kind)
		}
	}
}

func TestOrdinaryThingsAreNoError(t *testing.T) {
	check.Must(t, problem.OnFile("a", nil))
	for _, mode := range []fs.FileMode{0o777, fs.ModeDir, fs.ModeSymlink} {
		check.Must(t, problem.CheckType(mode))
	}
}

func TestAPathCannotBreakTheLineOfItsMessage(t *testing.T) {
	check.Error(t, problem.OnFile("a\nb", fs.ErrPermission), fs.ErrPermission, `a\nb`)
	check.Error(t, problem.OnFile("a\nb", fs.ErrExist), fs.ErrExist, `a\nb`)
}

func TestWhyLeftOutUndoesLeftOut(t *testing.T) {
	check.Strings(t, []string{problem.WhyLeftOut(problem.LeftOut("a", fs.ErrPermission)).Error()}, "a: permission denied")
	for _, other := range []error{nil, problem.ErrLeftOut, problem.OnFile("a", fs.ErrPermission)} {
		if why := problem.WhyLeftOut(other); why != nil {
			t.Errorf("%v is taken for %v", other, why)
		}
	}
}

func TestCountUsesThePlural(t *testing.T) {
	got := []string{problem.Count(0, "fault"), problem.Count(1, "fault"), problem.Count(2, "fault")}
	check.Strings(t, got, "0 faults", "1 fault", "2 faults")
}
