package pick_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/core/reporting"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/tidy"
	"harc/format"
)

// A node is what a path stands for. The names of one file share a node.
type node struct {
	kind format.Type
	text string // the content, the target of a symlink, or a mark that tells the entries of a folder apart
	// origin is the path that a file came with, or "" once another entry has taken that.
	origin string
}

// A tree is the model of a folder on disk.
type tree map[string]*node

// allows reports whether an entry can go to that path without breaking the tree.
func (tr tree) allows(name string, kind format.Type) bool {
	for other, n := range tr {
		leadsThroughLeaf := strings.HasPrefix(name, other+"/") && n.kind != format.Folder
		buriesOther := strings.HasPrefix(other, name+"/") && kind != format.Folder
		if leadsThroughLeaf || buriesOther {
			return false
		}
	}
	return true
}

// describe returns a line for each path. With links, it also says which paths share a file.
func (tr tree) describe(withLinks bool) (lines []string) {
	firstName := map[*node]string{}
	for _, name := range slices.Sorted(maps.Keys(tr)) {
		n := tr[name]
		if firstName[n] == "" || !withLinks {
			firstName[n] = name
		}
		lines = append(lines, fmt.Sprintf("%s: type %d, %q, as %s", name, n.kind, n.text, firstName[n]))
	}
	return lines
}

var names = []string{"a", "b", "c", "a/x", "a/y", "b/x", "a/x/p", "a/x/q"}

// kinds has hard links most often, since many of them find no target.
var kinds = []format.Type{
	format.File, format.File, format.Folder, format.Folder, format.Symlink, format.Hardlink, format.Hardlink, format.Hardlink,
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomTar returns entries with repeats, and the tree that tar would make of them.
func randomTar(r *rand.Rand, markLinked bool) (entries hold.List, final tree) {
	final = tree{}
	for i := range 4 + r.IntN(14) {
		name := oneOf(r, names...)
		kind := oneOf(r, kinds...)
		if !final.allows(name, kind) {
			continue
		}
		n := &node{kind: kind, text: fmt.Sprint("entry ", i), origin: name}
		var pieces []entry.Piece
		switch kind {
		case format.File:
			pieces = entrytest.CutFile("./"+name, n.text, 4)
			if markLinked {
				pieces = entrytest.Linked(pieces)
			}
		case format.Folder:
			pieces = folder(name + "/")
			pieces[0].Owner = &format.Owner{User: n.text}
		case format.Symlink:
			pieces = symlink(name, n.text)
		default:
			target := oneOf(r, names...)
			n = final[target]
			if !canLink(n, name) {
				continue
			}
			pieces = hardlink(name, target)
			if n.kind == format.Symlink {
				n = &node{kind: format.Symlink, text: n.text}
			}
		}
		if old := final[name]; old != nil && old.origin == name {
			old.origin = ""
		}
		final[name] = n
		entries = append(entries, pieces)
	}
	return entries, final
}

// canLink reports whether package tidy takes a hard link from name to n as a new entry.
func canLink(n *node, name string) bool {
	if n == nil || n.origin == name {
		return false
	}
	return n.kind != format.Folder && n.origin != ""
}

// A modelSink builds a tree, and fails on whatever a disk would refuse.
type modelSink struct {
	tree     tree
	declines string // a path
	current  *node
}

func (s *modelSink) accept(first *entry.Piece) (bool, error) {
	if s.tree[first.Path] != nil {
		return false, fmt.Errorf("%s comes twice", first.Path)
	}
	return first.Path != s.declines, nil
}

func (s *modelSink) take(p *entry.Piece) error {
	if p.Type == format.Hardlink {
		file := s.tree[p.Target]
		if file == nil || file.kind != format.File {
			return fmt.Errorf("%s is a link to %s, which is no file", p.Path, p.Target)
		}
		s.tree[p.Path] = file
		return nil
	}
	if p.First {
		s.current = &node{kind: p.Type, text: p.Target}
		s.tree[p.Path] = s.current
	}
	if p.Type == format.Folder {
		s.current.text = p.Owner.User
	}
	content, err := p.Load(new(load.Loader))
	s.current.text += string(content)
	return err
}

func (s *modelSink) withdraw(old entry.Withdrawal) error {
	n := s.tree[old.Path]
	if n == nil || old.IsFolder != (n.kind == format.Folder) {
		return fmt.Errorf("%+v is withdrawn, but was not delivered", old)
	}
	delete(s.tree, old.Path)
	return nil
}

// A trial is one way to read an archive.
type trial struct {
	rescan     entry.Rescan
	needs      pick.Needs
	paths      []string
	exclude    []string
	declines   string
	parents    bool
	noLinks    bool
	markLinked bool
}

func randomTrial(r *rand.Rand) trial {
	flip := func() bool { return r.IntN(2) == 0 }
	c := trial{
		rescan:   oneOf(r, entry.Never, entry.Slow, entry.Cheap),
		needs:    pick.Needs{Survey: oneOf(r, pick.NoSurvey, pick.IfCheap, pick.IfPossible)},
		paths:    oneOf(r, nil, nil, []string{"a"}, []string{"a/x", "c"}, []string{"*/x"}, []string{"b", "a/x/q"}),
		exclude:  oneOf(r, nil, nil, []string{"y"}, []string{"c"}),
		declines: oneOf(r, "", "", "a", "a/x", "c"),
		parents:  flip(),
		noLinks:  flip(),
	}
	c.needs.Final = r.IntN(4) == 0
	c.needs.AnyOrder = r.IntN(4) == 0
	// Only a survey of the archive itself finds out which files have links. Otherwise they must say so.
	surveysArchive := c.rescan != entry.Never && c.needs.Survey == pick.IfPossible && !c.needs.AnyOrder
	c.markLinked = !surveysArchive
	return c
}

func matchesAtOrAbove(patterns []string, name string, part func(string) string) bool {
	for above := name; above != "."; above = path.Dir(above) {
		for _, pattern := range patterns {
			if matched, _ := path.Match(pattern, part(above)); matched {
				return true
			}
		}
	}
	return false
}

func (c trial) selects(name string) bool {
	named := c.paths == nil || matchesAtOrAbove(c.paths, name, path.Clean)
	return named && !matchesAtOrAbove(c.exclude, name, path.Base)
}

// expected returns what the sink should have of the final tree.
func (c trial) expected(final tree) tree {
	want := tree{}
	for name, n := range final {
		if !c.selects(name) {
			continue
		}
		want[name] = n
		for above := path.Dir(name); c.parents && above != "."; above = path.Dir(above) {
			if final[above] != nil {
				want[above] = final[above]
			}
		}
	}
	delete(want, c.declines)
	return want
}

// streamed is an archive whose content is gone once the scan has moved on.
type streamed struct{ *entrytest.Archive }

func (s streamed) Scan(ctx context.Context, to entry.Consumer) error {
	return entrytest.Streamed(s.Archive.Scan)(ctx, to)
}

func (c trial) read(ctx context.Context, entries hold.List) (tree, error) {
	archive := &entrytest.Archive{Entries: entries, Rescan: c.rescan}
	var warnings []error
	report := new(reporting.Report)
	report.OnWarning = func(err error) { warnings = append(warnings, err) }
	opts := pick.Options{Paths: c.paths, Exclude: c.exclude, Parents: c.parents, Spill: entrytest.Spill, Report: report}
	picker, err := pick.Open(ctx, tidy.New(streamed{archive}, false), opts, c.needs)
	if err != nil {
		return nil, err
	}
	sink := &modelSink{tree: tree{}, declines: c.declines}
	to := entry.Consumer{Accept: sink.accept, Take: sink.take, NoLinks: c.noLinks}
	if !c.needs.Final {
		to.Withdraw = sink.withdraw
	}
	if err := picker.Scan(ctx, to); err != nil {
		return nil, err
	}
	if c.rescan == entry.Never && archive.Scans > 1 {
		return nil, errors.New("a stream was scanned twice")
	}
	return sink.tree, errors.Join(warnings...)
}

func TestTheSinkEndsUpWithTheSelectedPartOfWhatTarWouldMake(t *testing.T) {
	const seeds = 3000
	compared := 0
	for seed := range uint64(seeds) {
		r := rand.New(rand.NewPCG(seed, 0))
		c := randomTrial(r)
		entries, final := randomTar(r, c.markLinked)
		built, err := c.read(t.Context(), entries)
		if errors.Is(err, problem.ErrNoMatch) && c.paths != nil {
			continue
		}
		got := built.describe(!c.noLinks)
		want := c.expected(final).describe(!c.noLinks)
		if err != nil || !slices.Equal(got, want) {
			var archive entrytest.Recorder
			_ = entries.Scan(t.Context(), archive.Consumer()) // It is only for the message.
			t.Fatalf("seed %d, %+v: %v\narchive %q\n    got %q\n   want %q", seed, c, err, archive.Lines, got, want)
		}
		compared += len(want)
	}
	if compared < seeds {
		t.Errorf("only %d paths were compared", compared)
	}
}
