package archive

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/faultfs"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/system"
)

var (
	modelContents = []string{"", "x", prose(300), noise(2, 300), prose(301), prose(5000), noise(1, 1<<20+5)}
	modelWays     = []Compression{
		{}, {Solid: true}, {Dedup: true}, {Dedup: true, Method: codec.Store}, {Solid: true, Dedup: true}, uncompressed,
	}
)

const modelMode = 0o640

// A model is an archive on disk, beside a map of what it should hold. Each of its steps changes both.
type model struct {
	t      *testing.T
	random *rand.Rand
	path   string
	want   files

	lock   Encryption
	keys   Keys
	parity int
}

// TestRandomChangesKeepEveryFileRight puts every way to replace an archive together with every way to store one.
func TestRandomChangesKeepEveryFileRight(t *testing.T) {
	t.Parallel()
	for seed := range 2 * len(modelWays) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m := newModel(t, seed)
			steps := []func(){
				m.add, m.remove, m.update, m.updateTwice, m.updateWhileAFileIsSaved,
				m.convertInPlace, m.packOver, m.damageAndRepair, m.changeWhileProtected,
			}
			for _, step := range m.random.Perm(len(steps)) {
				steps[step]()
				m.check()
			}
		})
	}
}

func newModel(t *testing.T, seed int) *model {
	m := &model{t: t, random: rand.New(rand.NewPCG(uint64(seed), 0))}
	if seed%4 >= 2 {
		m.lock, m.keys = newKey(t)
	}
	if seed%3 > 0 {
		m.parity = 10
	}
	dir, tree := m.randomTree()
	m.want = tree
	m.path = packedFile(t, PackOptions{Compression: modelWays[seed%len(modelWays)], Encryption: m.lock, Parity: m.parity}, dir)
	for _, name := range m.names() {
		check.Must(t, os.Chmod(name, modelMode))
	}
	return m
}

// names returns the paths of the archive, and of its parity file if it has one.
func (m *model) names() []string {
	if m.parity > 0 && m.lock.Recipients != nil {
		return []string{m.path, m.path + ".parity"}
	}
	return []string{m.path}
}

// randomTree builds a few files and hard links. It returns the folder and its files.
func (m *model) randomTree() (string, files) {
	tree := files{"d/e/a": prose(302)} // Without one file that is sure to be there, some steps would have nothing to do.
	lastFile := ""
	for _, name := range []string{"a", "b", "c", "d/a", "d/b", "f/a", "f/b"} {
		switch kind := m.random.IntN(5); {
		case kind == 0 && lastFile != "":
			tree[name] = "=> " + lastFile
		case kind < 3:
			tree[name] = modelContents[m.random.IntN(len(modelContents))]
			lastFile = name
		}
	}
	dir := tree.Build(m.t)
	built := filetree.Read(m.t, dir).WithoutFolders()
	for name, content := range built {
		// Files of one size have one time, even if they differ.
		filetree.SetTime(m.t, filepath.Join(dir, name), time.Unix(1e9, int64(len(content))))
	}
	return dir, built
}

func (m *model) options() EditOptions {
	way := modelWays[m.random.IntN(len(modelWays))]
	return EditOptions{Keys: m.keys, PackOptions: PackOptions{Compression: way, Verify: m.random.IntN(2) == 0}}
}

// check compares the archive with the model, and sees that it has kept all that protects it.
func (m *model) check() {
	m.t.Helper()
	if m.lock.Recipients == nil {
		holds(m.t, m.path, m.want)
	} else {
		filetree.Same(m.t, unpackedTree(m.t, openFile(m.t, m.path), UnpackOptions{Keys: m.keys}).WithoutFolders(), m.want)
	}
	passesTest(m.t, openFile(m.t, m.path), TestOptions{Keys: m.keys})
	info := inspected(m.t, openFile(m.t, m.path), ListOptions{Keys: m.keys})
	if info.Encrypted != (m.lock.Recipients != nil) || info.Parity != m.parity {
		m.t.Errorf("the archive is now %+v", info)
	}
	beside, err := filepath.Glob(filepath.Dir(m.path) + "/*")
	check.Must(m.t, err)
	check.Strings(m.t, beside, m.names()...)
	for _, name := range beside {
		if mode := statOf(m.t, name).Mode(); mode != modelMode && !system.IsWindows {
			m.t.Errorf("%s has the mode %o", name, mode)
		}
	}
	if m.t.Failed() {
		m.t.FailNow()
	}
}

// leavesUntouched fails the test if do replaces the archive or writes to it.
func (m *model) leavesUntouched(do func()) {
	m.t.Helper()
	before, file := filetree.ReadFile(m.t, m.path), statOf(m.t, m.path)
	do()
	if !bytes.Equal(filetree.ReadFile(m.t, m.path), before) || !os.SameFile(statOf(m.t, m.path), file) {
		m.t.Error("the archive was touched")
	}
}

// rehearsed runs a change as a dry run and then in earnest. Both must tell which files come and go on the way to next.
func (m *model) rehearsed(next files, change func(EditOptions) (Summary, error)) {
	m.t.Helper()
	opts := m.options()
	run := func(dry bool) (replaced []string) {
		var added, removed []string
		opts.DryRun = dry
		opts.OnEntry, opts.OnReplace, opts.OnRemove = noteFile(&added), noteFile(&replaced), noteFile(&removed)
		_, err := change(opts)
		check.Must(m.t, err)
		check.Strings(m.t, slices.Sorted(slices.Values(added)), next.Without(m.want.Paths()...).Paths()...)
		check.Strings(m.t, slices.Sorted(slices.Values(removed)), m.want.Without(next.Paths()...).Paths()...)
		return replaced
	}
	var foretold []string
	m.leavesUntouched(func() { foretold = run(true) })
	check.Strings(m.t, run(false), foretold...)
	for path, old := range m.want {
		if now, stays := next[path]; stays && now != old && !slices.Contains(foretold, path) {
			m.t.Errorf("%s was replaced without a word", path)
		}
	}
	m.want = next
}

func noteFile(paths *[]string) func(string) {
	return func(path string) {
		if !strings.HasSuffix(path, "/") {
			*paths = append(*paths, path)
		}
	}
}

func (m *model) add() {
	dir, tree := m.randomTree()
	sources, err := filepath.Glob(dir + "/*")
	check.Must(m.t, err)
	next := maps.Clone(m.want)
	maps.Copy(next, tree)
	m.rehearsed(next, func(opts EditOptions) (Summary, error) { return Add(m.t.Context(), m.path, sources, opts) })
}

func (m *model) remove() {
	if len(m.want) == 1 {
		return // The other steps want a file to work on.
	}
	gone := m.want.Paths()[m.random.IntN(len(m.want))]
	m.rehearsed(m.want.Without(gone), func(opts EditOptions) (Summary, error) {
		return Remove(m.t.Context(), m.path, Selection{Names: []string{gone}}, opts)
	})
}

func (m *model) update() { m.updateToRandomTree() }

func (m *model) updateToRandomTree() (dir string) {
	dir, tree := m.randomTree()
	losesAll := len(m.want.Without(tree.Paths()...)) == len(m.want)
	if losesAll {
		m.leavesUntouched(func() {
			_, err := Update(m.t.Context(), m.path, []string{dir}, m.options())
			check.Error(m.t, err, ErrWouldLose, "")
		})
	}
	m.rehearsed(tree, func(opts EditOptions) (Summary, error) {
		opts.Force = losesAll
		return Update(m.t.Context(), m.path, []string{dir}, opts)
	})
	restoresExactly(m.t, openFile(m.t, m.path), UnpackOptions{Keys: m.keys}, dir)
	return dir
}

func (m *model) updateTwice() {
	dir := m.updateToRandomTree()
	m.leavesUntouched(func() {
		_, err := Update(m.t.Context(), m.path, []string{dir}, m.options())
		check.Must(m.t, err)
		_, err = Update(m.t.Context(), m.path, []string{m.t.TempDir()}, m.options())
		check.Error(m.t, err, ErrWouldLose, "")
	})
}

func (m *model) updateWhileAFileIsSaved() {
	dir := m.updateToRandomTree()
	files{"d/e/a": prose(400), "new": prose(401)}.BuildIn(m.t, dir)
	empty := sync.OnceValue(func() error { return os.Truncate(dir+"/d/e/a", 0) })
	opts := m.options()
	opts.system = &faultfs.System{Before: func(op faultfs.Op, _ string) error {
		if op == faultfs.Create { // The plan has been made, and the draft begins.
			return empty()
		}
		return nil
	}}
	_, err := Update(m.t.Context(), m.path, []string{dir}, opts)
	check.Error(m.t, err, ErrIncomplete, "")
	m.want["new"] = prose(401)
}

func (m *model) convertInPlace() {
	like := m.options()
	opts := ConvertOptions{Compression: like.Compression, Verify: like.Verify, Force: true, Keys: m.keys, Encryption: m.lock}
	_, err := ConvertFile(m.t.Context(), m.path, openFile(m.t, m.path), opts)
	check.Must(m.t, err)
}

func (m *model) packOver() {
	dir, tree := m.randomTree()
	opts := m.options().PackOptions
	opts.Force, opts.Encryption, opts.Parity = true, m.lock, m.parity
	_, err := PackFile(m.t.Context(), m.path, []string{dir}, opts)
	check.Must(m.t, err)
	m.want = tree
}

// damageAndRepair spoils a few bytes, which a change must then leave to Repair.
func (m *model) damageAndRepair() {
	if m.parity == 0 {
		return
	}
	whole := filetree.ReadFile(m.t, m.path)
	damaged := bytes.Clone(whole)
	copy(damaged[min(len(whole)/8, 400):], sample.Noise(3, 8))
	path := filepath.Join(m.t.TempDir(), "damaged.harc")
	for _, name := range m.names() {
		check.Must(m.t, os.Rename(name, path+strings.TrimPrefix(name, m.path)))
	}
	check.Must(m.t, os.WriteFile(path, damaged, 0))

	_, err := Add(m.t.Context(), path, []string{files{"late": "x"}.Build(m.t)}, m.options())
	if !isFailure(err) || errors.Is(err, ErrOptions) || !bytes.Equal(filetree.ReadFile(m.t, path), damaged) {
		m.t.Errorf("adding to a damaged archive gave %v", err)
	}
	_, err = Repair(m.t.Context(), path, m.path, RepairOptions{Verify: true})
	check.Must(m.t, err)
	if !bytes.Equal(filetree.ReadFile(m.t, m.path), whole) {
		m.t.Error("the repaired archive differs")
	}
}

func (m *model) changeWhileProtected() {
	dir, _ := m.randomTree()
	check.Must(m.t, os.Chmod(m.path, 0o440))
	m.leavesUntouched(func() {
		opts := m.options()
		opts.Force = true
		_, err := Update(m.t.Context(), m.path, []string{dir}, opts)
		check.Error(m.t, err, os.ErrPermission, "")
		_, err = PackFile(m.t.Context(), m.path, []string{dir}, opts.PackOptions)
		check.Error(m.t, err, os.ErrPermission, "")
	})
	check.Must(m.t, os.Chmod(m.path, modelMode))
}
