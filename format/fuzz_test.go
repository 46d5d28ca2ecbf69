package format

import (
	"bytes"
	"slices"
	"testing"

	"harc/codec"
	"harc/internal/frame"
	"harc/internal/testkit/forge"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

// agree fails unless both readers reach one verdict, and accept whatever the
// spec's reader does. That one is stricter: it also checks the tree.
func agree(t *testing.T, archive []byte) {
	streamed, streamErr := readStream(archive)
	indexed, indexErr := readIndexed(archive)
	_, specErr := specreader.Read(archive)
	if (streamErr == nil) != (indexErr == nil) || !sameSections(streamed, indexed) || specErr == nil && streamErr != nil {
		t.Fatalf("by stream: %v; by index: %v; by the spec: %v", streamErr, indexErr, specErr)
	}
}

func fuzzSeeds(f *testing.F) (archives [][]byte) {
	rich := file("dir/rich", sample.Prose(1, 600))
	rich.parts[0].Owner, rich.parts[0].Xattrs, rich.parts[0].Hole = &Owner{1, 2, "u", "g"}, []Xattr{{"n", "v"}}, 9
	solid := filled{slices.Concat(rich.parts, []Part{
		{Entry: Entry{Path: "dir/sub", Type: Folder}}, {Entry: Entry{Path: "dir/sym", Type: Symlink, Target: "x"}},
		{Entry: Entry{Path: "hard", Type: Hardlink, Target: "dir/rich"}},
	}), rich.content}
	for method := range codec.Store + 1 {
		archives = append(archives, write(f, method, rich), write(f, method, solid))
	}
	return archives
}

// FuzzSection gives any payload checksums that hold, and an index that agrees with it.
func FuzzSection(f *testing.F) {
	for _, archive := range fuzzSeeds(f) {
		s := forge.Split(archive)[0]
		f.Add(s.Kind == forge.Solid, s.Coding, s.Payload)
	}
	f.Fuzz(func(t *testing.T, solid bool, how byte, payload []byte) {
		h := frame.Head{Kind: frame.Entry, Coding: frame.Coding(how), Payload: int64(len(payload))}
		if solid {
			h.Kind = frame.Solid
		}
		var d Decoder
		parts, body, err := d.readParts(nil, frame.Frame{Head: h, Data: payload})
		if err != nil || body.Size > 1<<20 {
			return
		}
		content, _ := d.decode(nil, body) // if it fails, so must every reader
		var out bytes.Buffer
		w := NewWriter(&out)
		w.writeFrame(h.Kind, payload[:len(payload)-len(body.Data)], Body{body, frame.Sum(content)})
		w.describe(&Section{kind: h.Kind, Length: h.Size(), Stored: len(body.Data), Method: body.Method, Parts: parts})
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		agree(t, out.Bytes())
	})
}

// FuzzIndex puts any page, uncompressed and with checksums that hold, behind real sections.
func FuzzIndex(f *testing.F) {
	var seeds [][]forge.Section
	for i, archive := range fuzzSeeds(f) {
		sections := forge.Split(archive)
		p, err := parsePage(frame.Frame{Head: frame.Head{Coding: frame.Coding(sections[1].Coding)}, Data: sections[1].Payload})
		if err != nil {
			f.Fatal(err)
		}
		descriptions, err := new(Decoder).decode(nil, p.body)
		if err != nil {
			f.Fatal(err)
		}
		seeds = append(seeds, sections)
		f.Add(uint8(i), int(p.start), int(p.span), p.low, p.high, descriptions)
	}
	f.Fuzz(func(t *testing.T, pick uint8, start, span int, low, high string, descriptions []byte) {
		sections := seeds[int(pick)%len(seeds)]
		agree(t, forge.Join(sections[0], forge.Page(start, span, low, high, descriptions), sections[2]))
	})
}
