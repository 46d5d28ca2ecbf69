package format_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"time"

	"harc/codec"
	"harc/format"
)

// This writes an archive of one file that never was on disk, and reads it back as a stream.
func Example() {
	content := []byte("hello, hello, hello, hello")
	encoder, err := codec.NewEncoder(codec.LZ, codec.DefaultLevel)
	if err != nil {
		log.Fatal(err)
	}
	body, err := format.NewBody(context.Background(), encoder, nil, content)
	if err != nil {
		log.Fatal(err)
	}
	var archive bytes.Buffer
	w := format.NewWriter(&archive)
	part := format.Part{Entry: format.Entry{Path: "greeting.txt", Mode: 0o644, ModTime: time.Now()}, Length: int64(len(content))}
	if err := errors.Join(w.WriteSection([]format.Part{part}, body), w.Close()); err != nil {
		log.Fatal(err)
	}

	var decoder format.Decoder
	for r := format.NewReader(&archive); ; {
		section, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			content, err = decoder.Content(nil, section)
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %s\n", section.Parts[0].Path, content)
	}
	// Output: greeting.txt: hello, hello, hello, hello
}
