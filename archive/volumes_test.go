package archive

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/volumename"
)

func TestVolumesAreTheArchiveInPieces(t *testing.T) {
	src := files{"a": noise(1, 5000), "b": noise(2, 5000)}.Build(t)
	for _, opts := range []PackOptions{{}, {Parity: 10}, {To: Tar}, {To: TarGz}, {To: Zip}} {
		whole := packed(t, opts, src)
		path := filepath.Join(t.TempDir(), "a")
		opts.Split = 4096
		opts.Verify = true
		sum, err := PackFile(t.Context(), path, []string{src}, opts)
		check.Must(t, err)
		var joined []byte
		for number := 1; number <= sum.Volumes; number++ {
			content, err := os.ReadFile(volumename.Of(path, number))
			check.Must(t, err)
			joined = append(joined, content...)
		}
		if !bytes.Equal(joined, whole) {
			t.Errorf("the %d volumes of %q do not make the archive", sum.Volumes, opts.To)
		}
		passesTest(t, openFile(t, path+".001"), TestOptions{Against: src})

		opts.Split = 0
		opts.Force = true
		_, err = PackFile(t.Context(), path+".002", []string{src}, opts)
		check.Error(t, err, ErrSplit, "a.002: is a volume of a split archive")
	}
}

func TestAnFSReadsAllVolumes(t *testing.T) {
	content := noise(1, 5000)
	path := filepath.Join(t.TempDir(), "a")
	_, err := PackFile(t.Context(), path, []string{files{"f": content}.Build(t)}, PackOptions{Split: 2000})
	check.Must(t, err)
	fsys, err := Open(openFile(t, path+".001"), 2000)
	check.Must(t, err)
	got, err := fs.ReadFile(fsys, "f")
	check.Must(t, err)
	check.Strings(t, []string{string(got)}, content)
}
