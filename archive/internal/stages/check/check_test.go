package check_test

import (
	"errors"
	"strings"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	stage "harc/archive/internal/stages/check"
	"harc/format"
	"harc/internal/testkit/check"
)

var (
	file     = entrytest.File
	folder   = entrytest.Folder
	symlink  = entrytest.Symlink
	hardlink = entrytest.Hardlink
)

func scan(t *testing.T, entries hold.List, to entry.Consumer) error {
	return stage.New(&entrytest.Archive{Entries: entries}).Scan(t.Context(), to)
}

func TestASafeTreePassesAsItIs(t *testing.T) {
	entries := hold.List{folder("a"), entrytest.CutFile("a/f", "123", 1), symlink("s", "/etc"), hardlink("b/h", "a/f")}
	var got entrytest.Recorder
	check.Must(t, scan(t, entries, got.Consumer()))
	check.Strings(t, got.Lines, "a/", "a/f: 123", "s -> /etc", "b/h => a/f")
}

func TestABrokenRuleIsAFaultWithItsPlace(t *testing.T) {
	const notAFile = "something other than an earlier file"
	for name, c := range map[string]struct {
		before, bad []entry.Piece
		text        string
	}{
		"a file twice":        {file("a", "1"), file("a", "2"), "the same path"},
		"a folder twice":      {folder("a"), folder("a"), "the same path"},
		"through a symlink":   {symlink("a", "/etc"), file("a/passwd", "1"), "leads through"},
		"through a file":      {file("a", "1"), folder("a/b"), "leads through"},
		"a link to a folder":  {folder("a"), hardlink("h", "a"), notAFile},
		"a link to a symlink": {symlink("a", "/etc/passwd"), hardlink("h", "a"), notAFile},
		"a link to nothing":   {file("a", "1"), hardlink("h", "b"), notAFile},
	} {
		t.Run(name, func(t *testing.T) {
			c.bad[0].SectionOffset = 77
			var got entrytest.Recorder
			err := scan(t, hold.List{c.before, c.bad}, got.Consumer())
			check.Error(t, err, format.ErrUnsafePath, c.text)
			fault, ok := errors.AsType[*format.Error](err)
			if !ok || fault.Offset != 77 || fault.Path != c.bad[0].Path {
				t.Errorf("the fault is not placed: %v", err)
			}
			if len(got.Lines) != 1 {
				t.Errorf("the sink got %q", got.Lines)
			}
		})
	}
}

func TestWithALogTheScanGoesOnAndAMissingTargetCountsAsLost(t *testing.T) {
	var got entrytest.Recorder
	to := got.Consumer()
	to.Faults = new(damage.Log)
	check.Must(t, scan(t, hold.List{hardlink("h", "gone"), file("a", "1")}, to))
	check.Strings(t, got.Lines, "a: 1")
	check.Errors(t, to.Faults.Tell(func(error) {}), format.ErrDamaged, "gone, which is lost")
}

// startingWith is an interest in the paths that start with it.
type startingWith string

func (startingWith) Between(_, _ string) bool  { return true }
func (s startingWith) In(e *format.Entry) bool { return strings.HasPrefix(e.Path, string(s)) }

func TestOnlyWantedEntriesAreChecked(t *testing.T) {
	var got entrytest.Recorder
	to := got.Consumer()
	to.Wanted = startingWith("want")
	entries := hold.List{file("a", "1"), file("a", "2"), hardlink("want1", "a"), hardlink("want2", "want3")}
	check.Error(t, scan(t, entries, to), format.ErrUnsafePath, "earlier file (want3)")
	check.Strings(t, got.Lines, "want1 => a")
}

func TestOnlyWhatIsRememberedAndSoundIsNotCheckedAgain(t *testing.T) {
	sound := hold.List{file("a", "1")}
	unsafe := hold.List{file("a", "1"), file("a", "2")}
	for name, c := range map[string]struct {
		first        hold.List
		firstWanted  entry.Interest
		isRemembered bool
		isCheckedNow bool
	}{
		"remembered":      {first: sound, isRemembered: true},
		"read again":      {first: sound, isCheckedNow: true},
		"with a fault":    {first: unsafe, isRemembered: true, isCheckedNow: true},
		"checked in part": {first: sound, firstWanted: startingWith("b"), isRemembered: true, isCheckedNow: true},
	} {
		source := &entrytest.Archive{Entries: c.first, Remembered: c.isRemembered}
		checked := stage.New(source)
		tolerant := new(entrytest.Recorder).Consumer()
		tolerant.Faults = new(damage.Log)
		tolerant.Wanted = c.firstWanted
		check.Must(t, checked.Scan(t.Context(), tolerant))

		source.Entries = unsafe
		if err := checked.Scan(t.Context(), new(entrytest.Recorder).Consumer()); (err != nil) != c.isCheckedNow {
			t.Errorf("%s: the second scan gives %v", name, err)
		}
	}
}
