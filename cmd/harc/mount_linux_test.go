//go:build !386 && !arm && !mips && !mipsle

package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"harc/internal/testkit/check"
	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/tool"
)

// A mounted is a run of harc mount.
type mounted struct {
	dir    string
	cmd    *exec.Cmd
	stderr *bufio.Reader
	// warnings came before the folder appeared.
	warnings string
}

// packedTree returns the path of an archive of src.
func packedTree(t *testing.T, src string, flags ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.harc")
	tool.Run(t, src, "harc", append([]string{"pack", "-q", ".", path}, flags...)...)
	return path
}

func needFUSE(t *testing.T) {
	t.Helper()
	if err := unix.Access("/dev/fuse", unix.R_OK|unix.W_OK); err != nil {
		t.Skip("needs /dev/fuse: ", err)
	}
}

func startMount(t *testing.T, archivePath string) *mounted {
	t.Helper()
	return startMountAt(t, archivePath, filepath.Join(t.TempDir(), "a, b"))
}

func startMountAt(t *testing.T, archivePath, dir string) *mounted {
	t.Helper()
	needFUSE(t)
	m := &mounted{dir: dir}
	m.cmd = exec.Command("harc", "mount", archivePath, m.dir)
	pipe, err := m.cmd.StderrPipe()
	check.Must(t, err)
	check.Must(t, m.cmd.Start())
	t.Cleanup(func() {
		if m.cmd.Process.Signal(syscall.SIGTERM) == nil {
			m.wait(t)
		}
	})
	m.stderr = bufio.NewReader(pipe)
	for {
		line, err := m.stderr.ReadString('\n')
		if strings.HasPrefix(line, "mounted ") {
			return m
		}
		m.warnings += line
		if err != nil {
			t.Fatalf("got %q", m.warnings)
		}
	}
}

// unmount is patient, since a file that has been closed can keep the mount busy for a moment:
// the kernel may still be reading ahead, or another test may have forked while the file was open.
func (m *mounted) unmount(t *testing.T) {
	t.Helper()
	for range 100 {
		if exec.Command("fusermount3", "-u", m.dir).Run() == nil {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	tool.Run(t, "/", "fusermount3", "-u", m.dir) // This skips or fails with the reason.
}

// wait returns the further messages, once the program has ended and left nothing behind.
func (m *mounted) wait(t *testing.T) string {
	t.Helper()
	messages, err := io.ReadAll(m.stderr)
	check.Must(t, err)
	_ = m.cmd.Wait() // Callers look at ProcessState.
	if _, err := os.Lstat(m.dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the mount point is still there: %v", err)
	}
	return string(messages)
}

func TestAMountShowsWhatWasPacked(t *testing.T) {
	t.Parallel()
	tree := filetree.Files{
		"d/large": string(sample.Table(1, 5<<20)), "d/empty/": "", "link": "-> d/large", "twin": "=> d/large",
		"odd\xff": "", "program": "#!/bin/sh\necho it runs\n",
	}
	for i := range 300 { // More than one reply of the kernel's size can list.
		tree[fmt.Sprintf("many/%0100d", i)] = fmt.Sprint(i)
	}
	src := tree.Build(t)
	check.Must(t, os.Chmod(src+"/program", os.ModeSetuid|0o750))
	filetree.WriteSparse(t, src+"/sparse", 8<<20, 4<<20)
	m := startMount(t, packedTree(t, src))

	filetree.Same(t, filetree.Snapshot(t, m.dir), filetree.Snapshot(t, src))
	check.Strings(t, []string{string(tool.Run(t, m.dir, m.dir+"/program"))}, "it runs\n")
	check.Error(t, os.WriteFile(m.dir+"/new", nil, 0o644), syscall.EROFS, "")
	check.Error(t, unix.Access(m.dir+"/twin", unix.X_OK), syscall.EACCES, "")

	var system unix.Statfs_t
	check.Must(t, unix.Statfs(m.dir, &system))
	if system.Flags&unix.ST_NOSUID == 0 {
		t.Errorf("the mount has the flags %x", system.Flags)
	}

	for line := range bytes.Lines(filetree.ReadFile(t, "/proc/mounts")) {
		if bytes.Contains(line, []byte("fuse.harc")) && bytes.Contains(line, []byte("allow_other")) {
			t.Errorf("other users can see %s", line)
		}
	}

	sparse, err := os.Open(m.dir + "/sparse")
	check.Must(t, err)
	defer closeAfterReading(sparse)
	data, dataErr := sparse.Seek(0, unix.SEEK_DATA)
	hole, holeErr := sparse.Seek(data, unix.SEEK_HOLE)
	if data != 4<<20 || hole <= data || hole >= 8<<20 || filetree.DiskUsage(t, sparse.Name()) > 2<<20 {
		t.Errorf("data from %d to %d: %v, %v", data, hole, dataErr, holeErr)
	}
}

func TestAMountShowsExtendedAttributes(t *testing.T) {
	t.Parallel()
	src := filetree.Files{"a": ""}.Build(t)
	if err := unix.Setxattr(src+"/a", "user.note", []byte("kept"), 0); err != nil {
		t.Skip("needs extended attributes: ", err)
	}
	path := startMount(t, packedTree(t, src, "--xattrs")).dir + "/a"
	names, value := make([]byte, 100), make([]byte, 100)
	namesSize, err := unix.Listxattr(path, names)
	check.Must(t, err)
	valueSize, err := unix.Getxattr(path, "user.note", value)
	check.Must(t, err)
	check.Strings(t, []string{string(names[:namesSize]), string(value[:valueSize])}, "user.note\x00", "kept")
	_, err = unix.Getxattr(path, "user.note", value[:1])
	check.Error(t, err, unix.ERANGE, "")
}

func TestDamageInAMountIsAnErrorForItsFileAlone(t *testing.T) {
	t.Parallel()
	path := packedTree(t, filetree.Files{"bad": "find this", "good": "fine"}.Build(t))
	check.Must(t, os.WriteFile(path, bytes.Replace(filetree.ReadFile(t, path), []byte("find"), []byte("lose"), 1), 0o644))
	m := startMount(t, path)
	for range 2 {
		_, err := os.ReadFile(m.dir + "/bad")
		check.Error(t, err, syscall.EIO, "")
	}
	check.Strings(t, []string{string(filetree.ReadFile(t, m.dir+"/good"))}, "fine")

	m.unmount(t)
	messages := m.wait(t)
	toldOnce := strings.Count(messages, "bad") == 1 && strings.Contains(messages, "damaged")
	if !toldOnce || m.cmd.ProcessState.ExitCode() != exitIncomplete {
		t.Errorf("got %v and %q", m.cmd.ProcessState, messages)
	}
}

func TestASignalEndsAMountThatIsInUse(t *testing.T) {
	t.Parallel()
	path := packedTree(t, filetree.Files{"a": "one"}.Build(t))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		m := startMount(t, path)
		inUse, err := os.Open(m.dir + "/a")
		check.Must(t, err)
		check.Must(t, m.cmd.Process.Signal(signal))
		if messages := m.wait(t); messages != "" || diedBy(m.cmd) != signal {
			t.Errorf("got %v and %q", m.cmd.ProcessState, messages)
		}
		closeAfterReading(inUse)
	}
}

func TestAMountHidesNothing(t *testing.T) {
	t.Parallel()
	path := packedTree(t, filetree.Files{"a": "one"}.Build(t))
	needFUSE(t)
	for dir, want := range map[string]string{filepath.Dir(path): "is not empty", path: "not a directory"} {
		output, err := exec.Command("harc", "mount", "-", dir).CombinedOutput() // It must say so before it reads the input.
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("got %v and %q", err, output)
		}
	}
}

func TestASignalLeavesALaterMountInTheSamePlaceAlone(t *testing.T) {
	t.Parallel()
	path := packedTree(t, filetree.Files{"a": "one"}.Build(t))
	first := startMount(t, path)
	inUse, err := os.Open(first.dir + "/a")
	check.Must(t, err)
	defer closeAfterReading(inUse)
	tool.Run(t, "/", "fusermount3", "-u", "-z", first.dir)
	second := startMountAt(t, path, first.dir)

	check.Must(t, first.cmd.Process.Signal(syscall.SIGTERM))
	_ = first.cmd.Wait() // It dies by the signal.
	check.Strings(t, []string{string(filetree.ReadFile(t, second.dir+"/a"))}, "one")
	second.unmount(t)
	check.Must(t, second.cmd.Wait())
}

func TestASignalEndsAMountThatHasMoved(t *testing.T) {
	t.Parallel()
	before, after := t.TempDir(), filepath.Join(t.TempDir(), `new \ name`)
	m := startMountAt(t, packedTree(t, filetree.Files{"a": "one"}.Build(t)), before+"/m")
	check.Must(t, os.Rename(before, after))
	check.Must(t, m.cmd.Process.Signal(syscall.SIGTERM))
	check.Strings(t, []string{m.wait(t)}, "")
	check.Must(t, os.Remove(after+"/m"))
}

func mountTar(t *testing.T, headers ...*tar.Header) *mounted {
	t.Helper()
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for _, header := range headers {
		check.Must(t, w.WriteHeader(header))
	}
	check.Must(t, w.Close())
	return startMount(t, filetree.Files{"a.tar": packed.String()}.Build(t)+"/a.tar")
}

func TestAMountListsAFolderWithoutItsOverlongNames(t *testing.T) {
	t.Parallel()
	m := mountTar(t, &tar.Header{Name: strings.Repeat("a", 2000)}, &tar.Header{Name: "b"})
	check.Strings(t, filetree.Read(t, m.dir).Paths(), "b")
	m.unmount(t)
	if messages := m.wait(t); !strings.Contains(messages, "its name is too long") {
		t.Errorf("got %q", messages)
	}
}

func TestAMountThatLeavesSomethingOutIsIncomplete(t *testing.T) {
	t.Parallel()
	m := mountTar(t, &tar.Header{Name: "queue", Typeflag: tar.TypeFifo})
	m.unmount(t)
	m.wait(t)
	if !strings.Contains(m.warnings, "queue: left out") || m.cmd.ProcessState.ExitCode() != exitIncomplete {
		t.Errorf("got %v and %q", m.cmd.ProcessState, m.warnings)
	}
}

// mountFailingServer mounts an archive with the file "large" at an address. From then on, fail answers all requests.
func mountFailingServer(t *testing.T, fail http.HandlerFunc) *mounted {
	t.Helper()
	path := packedTree(t, filetree.Files{"large": string(sample.Noise(1, 2<<20))}.Build(t))
	var isMounted atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if isMounted.Load() {
			fail(w, r)
			return
		}
		http.ServeFile(w, r, path)
	}))
	t.Cleanup(server.Close)
	m := startMount(t, server.URL+"/a.harc")
	isMounted.Store(true)
	return m
}

func TestAMountNamesTheFileThatAServerWithholds(t *testing.T) {
	t.Parallel()
	m := mountFailingServer(t, http.NotFound)
	_, err := os.ReadFile(m.dir + "/large")
	check.Error(t, err, syscall.EIO, "")
	m.unmount(t)
	if messages := m.wait(t); !strings.Contains(messages, ": large: ") || !strings.Contains(messages, "404") {
		t.Errorf("got %q", messages)
	}
}

func TestAReadThatASignalCutsShortGetsNoWarning(t *testing.T) {
	t.Parallel()
	var program atomic.Pointer[os.Process]
	m := mountFailingServer(t, func(_ http.ResponseWriter, r *http.Request) {
		_ = program.Load().Signal(syscall.SIGTERM) // A further request may find it gone.
		<-r.Context().Done()
	})
	program.Store(m.cmd.Process)
	if _, err := os.ReadFile(m.dir + "/large"); err == nil {
		t.Error("the read has worked")
	}
	check.Strings(t, []string{m.wait(t)}, "")
}
