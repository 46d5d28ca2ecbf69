package archive

import (
	"bytes"
	"fmt"
	"testing"

	"harc/internal/testkit/filetree"
	"harc/internal/testkit/sample"
)

// crowd has enough entries and bytes to give each stage many jobs.
func crowd() files {
	tree := files{"large": prose(3<<20) + noise(1, 2<<20)}
	for i := range 600 {
		tree[fmt.Sprintf("d%d/e%d/f%d", i%20, i%150, i)] = prose(2000 + i%400)
	}
	return tree
}

// This is above all a test for the race detector.
func TestSixtyFourWorkersDoWhatOneDoes(t *testing.T) {
	t.Parallel()
	src := crowd().Build(t)
	want := filetree.Read(t, src)
	for name, opts := range map[string]PackOptions{
		"plain":  {},
		"solid":  {Compression: Compression{Solid: true}},
		"dedup":  {Compression: Compression{Solid: true, Dedup: true}},
		"parity": {Parity: 5},
	} {
		t.Run(name, func(t *testing.T) {
			opts.Jobs = 1
			byOne := packed(t, opts, src)
			opts.Jobs = 64
			if byMany := filetree.ReadFile(t, packedFile(t, opts, src)); !bytes.Equal(byMany, byOne) {
				t.Error("the archive depends on the number of workers")
			}
			filetree.Same(t, unpackedTree(t, asFile(byOne), UnpackOptions{Jobs: 64}), want)
		})
	}
}

func TestSixtyFourWorkersMakeTheBestThatOneDoes(t *testing.T) {
	t.Parallel()
	// Each kind of content gets a section. Little is enough, since the race detector makes this very slow.
	tree := files{
		"text":    prose(300 << 10),
		"noise":   noise(1, 100<<10),
		"program": "\x7fELF" + string(sample.X86(1, 50<<10)),
		"gzip":    string(sample.Gzip(sample.Prose(1, 50<<10))),
		"photo":   string(sample.JPEG(1, 256, 256)),
	}
	src := tree.Build(t)
	best := Compression{Best: true}
	byOne := packed(t, PackOptions{Compression: best, Jobs: 1}, src)
	if !bytes.Equal(packed(t, PackOptions{Compression: best, Jobs: 64}, src), byOne) {
		t.Error("the archive depends on the number of workers")
	}
	filetree.Same(t, unpackedTree(t, asFile(byOne), UnpackOptions{Jobs: 64}), filetree.Read(t, src))
}

// An encrypted archive differs each time, so only its content can be compared.
func TestSixtyFourWorkersEncryptVolumesWithParity(t *testing.T) {
	t.Parallel()
	src := crowd().Build(t)
	encryption, keys := newKey(t)
	path := packedFile(t, PackOptions{Jobs: 64, Encryption: encryption, Split: 1 << 20, Parity: 5}, src)
	got := unpackedTree(t, openFile(t, path+".001"), UnpackOptions{Jobs: 64, Keys: keys})
	filetree.Same(t, got, filetree.Read(t, src))
}
