//go:build unix

package archive

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"harc/archive/internal/entry"
	"harc/codec"
	"harc/internal/testkit/sample"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files describes a tree. A path that ends in a slash is a folder. Content that
// starts with "-> " is a symlink, and with "=> " a hard link.
type files map[string]string

// build makes the tree in a new folder named "src".
func (f files) build(t testing.TB) string { return f.buildIn(t, filepath.Join(scratch(t), "src")) }

func (f files) buildIn(t testing.TB, root string) string {
	t.Helper()
	must(t, os.MkdirAll(root, 0o755))
	var links []string
	for name, content := range f {
		folder, _ := filepath.Split(name)
		must(t, os.MkdirAll(filepath.Join(root, folder), 0o755))
		switch path := filepath.Join(root, name); {
		case folder == name:
		case strings.HasPrefix(content, "-> "):
			must(t, os.Symlink(content[3:], path))
		case strings.HasPrefix(content, "=> "):
			links = append(links, name)
		default:
			must(t, os.WriteFile(path, []byte(content), 0o644))
		}
	}
	for _, name := range links {
		must(t, os.Link(filepath.Join(root, f[name][3:]), filepath.Join(root, name)))
	}
	return root
}

// scratch is t.TempDir that can also remove read-only folders.
func scratch(t testing.TB) string {
	dir := t.TempDir()
	t.Cleanup(func() {
		_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
			if entry != nil && entry.IsDir() {
				_ = os.Chmod(path, 0o700)
			}
			return nil
		})
	})
	return dir
}

func prose(size int) string { return string(sample.Prose(uint64(size), size)) }

// everyKind has every type of entry, and a file of several sections for all methods but lz.
var everyKind = files{
	"a.txt": prose(3000), "empty": "", "empty-folder/": "", "noise": string(sample.Noise(1, 9000)),
	"sub/deep/b.txt": prose(70_000), "sub/large": prose(2<<20 + 17), "sub/link": "-> ../a.txt", "sub/twin": "=> a.txt",
}

var everyCompression = []Compression{
	{}, {Solid: true}, {Method: codec.Huffman}, {Method: codec.Huffman, Solid: true}, {Method: codec.Adaptive}, {Method: codec.Store},
}

// readTree returns the tree in a folder, with hard links as plain files.
func readTree(t testing.TB, root string) files {
	t.Helper()
	return describeTree(t, root, func(path string, info fs.FileInfo) string { return contentOf(t, path, info) })
}

func contentOf(t testing.TB, path string, info fs.FileInfo) string {
	switch info.Mode().Type() {
	case fs.ModeSymlink:
		target, err := os.Readlink(path)
		must(t, err)
		return "-> " + target
	case 0:
		data, err := os.ReadFile(path)
		must(t, err)
		return string(data)
	}
	return ""
}

// snapshot returns all that an exact restore must keep, the root's metadata included.
func snapshot(t testing.TB, root string) files {
	t.Helper()
	describe := func(path string, info fs.FileInfo) string {
		modTime, names := info.ModTime().UTC().Format(time.RFC3339Nano), uint64(1)
		if st, ok := info.Sys().(*syscall.Stat_t); ok && info.Mode().IsRegular() {
			names = uint64(st.Nlink) //nolint:unconvert // Its type differs between systems.
		}
		return fmt.Sprintf("%v %s %d %.8x", info.Mode(), modTime, names, sha256.Sum256([]byte(contentOf(t, path, info))))
	}
	tree := describeTree(t, root, describe)
	info, err := os.Lstat(root)
	must(t, err)
	tree["./"] = describe(root, info)
	return tree
}

func describeTree(t testing.TB, root string, describe func(string, fs.FileInfo) string) files {
	tree := files{}
	err := filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err == nil && path != root {
			name := path[len(root)+1:]
			if info.IsDir() {
				name += "/"
			}
			tree[name] = describe(path, info)
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		must(t, err)
	}
	return tree
}

func (f files) paths() []string { return slices.Sorted(maps.Keys(f)) }

// withoutFolders makes trees comparable whose folders are only implied.
func (f files) withoutFolders() files {
	plain := maps.Clone(f)
	maps.DeleteFunc(plain, func(path, _ string) bool { return strings.HasSuffix(path, "/") })
	return plain
}

func sameTree(t testing.TB, got, want files) {
	t.Helper()
	for _, path := range slices.Compact(slices.Sorted(slices.Values(append(got.paths(), want.paths()...)))) {
		g, has := got[path]
		if w, wanted := want[path]; g != w || has != wanted {
			t.Errorf("%q: got %.30q (present: %v), want %.30q (present: %v)", path, g, has, w, wanted)
		}
	}
}

func packed(t testing.TB, opts PackOptions, sources ...string) []byte {
	t.Helper()
	var archive bytes.Buffer
	_, err := Pack(t.Context(), &archive, sources, opts)
	must(t, err)
	return archive.Bytes()
}

// unpacked unpacks into a new folder, and returns that even after an error.
func unpacked(t testing.TB, r io.Reader, opts UnpackOptions) (string, error) {
	dir := filepath.Join(scratch(t), "out")
	_, err := Unpack(t.Context(), r, dir, opts)
	return dir, err
}

func mustUnpack(t testing.TB, r io.Reader, opts UnpackOptions) string {
	t.Helper()
	dir, err := unpacked(t, r, opts)
	must(t, err)
	return dir
}

func listed(t testing.TB, r io.Reader, sel Selection) (paths []string) {
	t.Helper()
	for e, err := range List(t.Context(), r, ListOptions{Selection: sel}) {
		must(t, err)
		paths = append(paths, entry.ListedName(&e.Entry))
	}
	return paths
}

func wantPaths(t testing.TB, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

type opener func(archive []byte) io.Reader

func asFile(archive []byte) io.Reader { return bytes.NewReader(archive) }
func asPipe(archive []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(archive)} }

// bothWays runs a test with random access and again with a stream.
func bothWays(t *testing.T, test func(*testing.T, opener)) {
	t.Run("file", func(t *testing.T) { test(t, asFile) })
	t.Run("pipe", func(t *testing.T) { test(t, asPipe) })
}

type warnings []error

func (w *warnings) callbacks() Callbacks {
	return Callbacks{OnWarning: func(err error) { *w = append(*w, err) }}
}

// want checks that there is one warning of a kind for each text, in order.
func (w *warnings) want(t testing.TB, kind error, texts ...string) {
	t.Helper()
	if !slices.EqualFunc(*w, texts, func(err error, text string) bool { return errors.Is(err, kind) && strings.Contains(err.Error(), text) }) {
		t.Errorf("got the warnings %q, want %v with %q", *w, kind, texts)
	}
}

func wantError(t testing.TB, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %v with %q", err, kind, text)
	}
}

func setTime(t testing.TB, path string, when time.Time) {
	t.Helper()
	spec, err := unix.TimeToTimespec(when)
	must(t, err)
	must(t, unix.UtimesNanoAt(unix.AT_FDCWD, path, []unix.Timespec{spec, spec}, unix.AT_SYMLINK_NOFOLLOW))
}

// ranAsOrdinaryUser reruns the test as nobody if this is root, for whom permissions mean nothing.
func ranAsOrdinaryUser(t *testing.T) bool {
	if os.Geteuid() != 0 {
		return false
	}
	home, err := os.MkdirTemp("", "harc-nobody-")
	must(t, err)
	defer func() { must(t, os.RemoveAll(home)) }()
	must(t, os.Chmod(home, 0o777))
	self, err := os.Executable()
	must(t, err)
	program, err := os.ReadFile(self)
	must(t, err)
	copied := filepath.Join(home, "test")
	must(t, errors.Join(os.WriteFile(copied, program, 0o755), os.Chmod(copied, 0o755)))
	cmd := exec.Command(copied, "-test.run", "^"+t.Name()+"$", "-test.v")
	cmd.Dir, cmd.Env = home, append(os.Environ(), "TMPDIR="+home, "GOCOVERDIR="+home)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	out, err := cmd.CombinedOutput()
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) {
		t.Skipf("cannot become an ordinary user here: %v", err)
	}
	if err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name())) {
		t.Errorf("as an ordinary user: %v\n%s", err, out)
	}
	return true
}

// tool runs another program in a folder and returns its output, or skips the test if it is not installed.
func tool(t testing.TB, dir, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("needs %s", name)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "GIT_CONFIG_NOSYSTEM=1", "LC_ALL=C.UTF-8")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &stderr)
	}
	return out
}
