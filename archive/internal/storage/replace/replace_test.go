package replace_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harc/archive/internal/core/reporting"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/replace"
	"harc/internal/disk"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
)

type files = filetree.Files

var errBroken = errors.New("broken")

// A fixture is a folder in which the archive "a" is written.
type fixture struct {
	t       *testing.T
	root    string
	system  faultfs.System
	target  replace.Target
	report  reporting.Report
	remarks []string
}

func newFixture(t *testing.T, old files) *fixture {
	f := &fixture{t: t, root: old.Build(t)}
	f.target = replace.Target{System: &f.system, Path: filepath.Join(f.root, "a"), Force: true}
	f.report.OnWarning = func(err error) { f.remarks = append(f.remarks, strings.TrimPrefix(err.Error(), f.root)[1:]) }
	return f
}

func (f *fixture) write(ctx context.Context, fill func(storage.Draft) error) error {
	r, err := replace.Begin(ctx, f.target, &f.report)
	if err != nil {
		return err
	}
	defer r.Release()
	return r.Write(ctx, fill)
}

// holds fails the test unless the folder has just these files, and none is still open.
func (f *fixture) holds(want files) {
	f.t.Helper()
	filetree.Same(f.t, filetree.Read(f.t, f.root), want)
	if open := f.system.StillOpen(); open != 0 {
		f.t.Errorf("%d files are still open", open)
	}
}

func text(content string) func(storage.Draft) error {
	return func(draft storage.Draft) error {
		_, err := io.WriteString(draft, content)
		return err
	}
}

func textWithParity(ctx context.Context, content string) func(storage.Draft) error {
	return func(draft storage.Draft) error {
		return parity.Beside(ctx, draft, parity.Effort{Percent: 100}, func(io.Writer) error { return text(content)(draft) })
	}
}

// withParity returns an archive of that content and its parity file.
func withParity(t *testing.T, content string) files {
	f := newFixture(t, files{})
	check.Must(t, f.write(t.Context(), textWithParity(t.Context(), content)))
	written := filetree.Read(t, f.root)
	check.Strings(t, written.Paths(), "a", "a.parity")
	return written
}

const removedRemark = "a.parity: removed, since it belonged to the archive that was replaced"

func TestWhatBecomesOfTheOldFiles(t *testing.T) {
	old := withParity(t, "old")
	fresh := withParity(t, "new")
	onlyParity := old.Without("a")
	stranger := files{"a": "old", "a.parity": "notes"}
	for name, c := range map[string]struct {
		before, after          files
		force, repairs, parity bool
		err                    error
		remarks                []string
	}{
		"a new archive":       {before: files{}, after: files{"a": "new"}},
		"no force":            {before: old, after: old, err: fs.ErrExist},
		"stale parity":        {before: old, after: files{"a": "new"}, force: true, remarks: []string{removedRemark}},
		"renewed parity":      {before: old, after: fresh, force: true, parity: true},
		"parity but no force": {before: onlyParity, after: onlyParity, parity: true, err: fs.ErrExist},
		"a stranger stays":    {before: stranger, after: files{"a": "new", "a.parity": "notes"}, force: true},
		"a stranger blocks":   {before: stranger, after: stranger, force: true, parity: true, err: fs.ErrExist},
		"a repair keeps":      {before: old, after: files{"a": "new", "a.parity": old["a.parity"]}, force: true, repairs: true},
		"a repair renews":     {before: onlyParity, after: fresh, repairs: true, parity: true},
		"a looping link":      {before: files{"a": "-> a"}, after: files{"a": "new"}, force: true},
		"through a link": {
			before: files{"a": "-> b", "b": "old", "b.parity": old["a.parity"]},
			after:  files{"a": "-> b", "b": "new", "b.parity": fresh["a.parity"]},
			force:  true, parity: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, c.before)
			f.target.Force = c.force
			f.target.Repairs = c.repairs
			fill := text("new")
			if c.parity {
				fill = textWithParity(t.Context(), "new")
			}
			if err := f.write(t.Context(), fill); !errors.Is(err, c.err) {
				t.Errorf("got %v, want %v", err, c.err)
			}
			f.holds(c.after)
			check.Strings(t, f.remarks, c.remarks...)
		})
	}
}

func TestAFileInTheWayOfASiblingIsFoundEarlyAndNeverReplaced(t *testing.T) {
	before := files{"a.parity": "notes"}
	f := newFixture(t, before)
	err := f.write(t.Context(), func(draft storage.Draft) error {
		check.Error(t, draft.(storage.Revisable).CheckSibling(parity.FileName), fs.ErrExist, "a.parity already exists")
		_, err := draft.(storage.Revisable).AddSibling(parity.FileName)
		return err
	})
	check.Error(t, err, fs.ErrExist, "a.parity already exists")
	f.holds(before)
}

func TestAParityFileThatIsAlreadyGoneIsNoFailure(t *testing.T) {
	f := newFixture(t, withParity(t, "old"))
	check.Must(t, f.write(t.Context(), func(storage.Draft) error { return os.Remove(f.target.Path + ".parity") }))
	f.holds(files{"a": ""})
	check.Strings(t, f.remarks)
}

func TestADraftCanBeRevisedAndStartedOver(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	check.Must(t, f.write(t.Context(), func(d storage.Draft) error {
		draft := d.(storage.Revisable)
		check.Must(t, text("first try")(draft))
		draft.Rewind(3)
		check.Must(t, text("draft")(draft))
		_, err := draft.WriteAt([]byte("F"), 0)
		check.Must(t, err)
		check.Strings(t, []string{contentOf(t, draft)}, "First draft")

		first, err := draft.StartOver()
		check.Must(t, err)
		check.Must(t, text("second")(draft))
		check.Strings(t, []string{contentOf(t, first), contentOf(t, draft)}, "First draft", "second")
		return nil
	}))
	f.holds(files{"a": "second"})
}

func contentOf(t *testing.T, r storage.Reader) string {
	t.Helper()
	data, err := io.ReadAll(storage.FromStart(r))
	check.Must(t, err)
	return string(data)
}

// owned returns the names of the files in the folder that own includes, with "draft" for a temporary one.
func (f *fixture) owned(own disk.OwnFiles) (names []string) {
	dir, err := disk.OS{}.OpenDir(f.root)
	check.Must(f.t, err)
	defer disk.Release(dir)
	for _, name := range filetree.Read(f.t, f.root).Paths() {
		info, err := dir.Lookup(name, false)
		check.Must(f.t, err)
		switch {
		case !own.Include(name, info.ID):
		case strings.HasSuffix(name, ".tmp"):
			names = append(names, "draft")
		default:
			names = append(names, name)
		}
	}
	return names
}

func TestAnArchiveOwnsItsDraftAndItsOldFiles(t *testing.T) {
	for _, c := range []struct {
		before files
		want   []string
	}{
		{withParity(t, "old"), []string{"draft", "a", "a.parity"}},
		{files{"a": "old", "a.parity": "notes"}, []string{"draft", "a"}},
	} {
		f := newFixture(t, c.before)
		r, err := replace.Begin(t.Context(), f.target, &f.report)
		check.Must(t, err)
		check.Strings(t, f.owned(r.Own()), c.want[1:]...)
		var got []string
		check.Must(t, r.Write(t.Context(), func(draft storage.Draft) error {
			got = f.owned(draft.Own())
			return nil
		}))
		r.Release()
		check.Strings(t, got, c.want...)
	}
}

func TestAChangeNeedsARegularFile(t *testing.T) {
	for want, before := range map[string]files{"a: ": {}, "a: is not a regular file": {"a/": ""}} {
		f := newFixture(t, before)
		_, _, err := replace.BeginChange(t.Context(), f.target, &f.report)
		check.ErrorText(t, err, want)
	}
}

func TestAFolderIsNotReplaced(t *testing.T) {
	f := newFixture(t, files{"a/": ""})
	check.ErrorText(t, f.write(t.Context(), text("new")), "a: is a folder")
	f.holds(files{"a/": ""})
}

func TestAChangeByAProgramWithoutTheLockIsKept(t *testing.T) {
	f := newFixture(t, files{"a": "old"})
	err := f.write(t.Context(), func(storage.Draft) error { return os.WriteFile(f.target.Path, []byte("theirs"), 0o644) })
	check.Error(t, err, disk.ErrChangedMeanwhile, "a: ")
	f.holds(files{"a": "theirs"})
}
