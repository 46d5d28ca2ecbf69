package archive_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"harc/archive"
	"harc/format"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	var packed bytes.Buffer
	if _, err := archive.Pack(ctx, &packed, []string{"../spec"}, archive.PackOptions{KeepRoot: true}); err != nil {
		log.Print(err)
		return
	}
	summary, err := archive.Unpack(ctx, &packed, filepath.Join(dir, "copy"), archive.UnpackOptions{
		Callbacks: archive.Callbacks{OnEntry: func(path string) { fmt.Println(path) }},
	})
	fmt.Println(summary.Entries, "entries, error:", err)
	// Output:
	// spec/
	// spec/FORMAT.md
	// spec/METHODS.md
	// spec/RECOMPRESSION.md
	// 4 entries, error: <nil>
}

func ExampleList() {
	data, err := os.ReadFile("../testdata/v1/links.harc")
	if err != nil {
		log.Fatal(err)
	}
	links := archive.ListOptions{Selection: archive.Selection{Paths: []string{"**/*link"}}}
	for entry, err := range archive.List(context.Background(), bytes.NewReader(data), links) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(entry.Path, entry.Type, entry.Target)
	}
	// Output:
	// dir/hardlink hardlink a.txt
	// dir/symlink symlink ../a.txt
}

// The result also suits [net/http.FileServerFS], range requests included.
func ExampleOpen() {
	data, err := os.ReadFile("../testdata/v1/links.harc")
	if err != nil {
		log.Fatal(err)
	}
	fsys, err := archive.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		log.Fatal(err)
	}
	text, err := fs.ReadFile(fsys, "dir/symlink")
	fmt.Printf("%q %v\n", text, err)
	// Output: "hello\n" <nil>
}

func ExampleTest() {
	data, err := os.ReadFile("../testdata/v1/links.harc")
	if err != nil {
		log.Fatal(err)
	}
	data[bytes.Index(data, []byte("hello"))] = 'j'

	_, err = archive.Test(context.Background(), bytes.NewReader(data), archive.TestOptions{})
	if fault, ok := errors.AsType[*format.Error](err); ok {
		fmt.Println(fault.Path, errors.Is(err, format.ErrDamaged))
	}
	// Output: a.txt true
}
