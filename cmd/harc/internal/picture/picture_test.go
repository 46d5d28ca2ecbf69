package picture

import (
	"encoding/xml"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"harc/codec/huffman"
)

var update = flag.Bool("update", false, "write the pictures in testdata/ anew; look at them before you commit them")

func treeOf(t *testing.T, text string) *Node {
	t.Helper()
	counts, err := huffman.Count(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	table, err := huffman.Build(counts, huffman.Sorted)
	if err != nil {
		t.Fatal(err)
	}
	return Tree(counts, table)
}

// lopsided has codes of 1 to 9 bits, so that a code is wider than any box.
func lopsided() string {
	text := "a"
	for i, letter := range "bcdefghij" {
		text += strings.Repeat(string(letter), 1<<i)
	}
	return text
}

const sixteenLetters = "abcdefghijklmnop"

func TestDOTHasEveryNodeWithItsWeight(t *testing.T) {
	want := dotHeader + `	n00 [shape=box, label="\\n\n1"];
	n01 [shape=box, label="&amp;\n2"];
	n0 [label="3"];
	n0 -> n00 [label="0"];
	n0 -> n01 [label="1"];
	n1 [shape=box, label="\"\n4"];
	n [label="7"];
	n -> n0 [label="0"];
	n -> n1 [label="1"];
}
`
	if got := treeOf(t, `""""&&`+"\n").DOT(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestATreeOfMoreThanSixteenLeavesGrowsSideways(t *testing.T) {
	for text, want := range map[string]bool{"a": true, sixteenLetters: true, sixteenLetters + "q": false} {
		if got := layOut(treeOf(t, text)).upright; got != want {
			t.Errorf("%d leaves: upright is %v", len(text), got)
		}
	}
}

func overlap(a, b box) bool {
	sameColumns := a.left() < b.right() && b.left() < a.right()
	sameRows := max(a.y-b.y, b.y-a.y) < boxHeight
	return sameColumns && sameRows
}

func TestBoxesStayOnThePageAndApart(t *testing.T) {
	for text, nodes := range map[string]int{"a": 1, lopsided(): 19, lopsided() + "0123456789\x00\xff": 43} {
		l := layOut(treeOf(t, text))
		if len(l.boxes) != nodes {
			t.Errorf("got %d boxes, want %d", len(l.boxes), nodes)
		}
		for n, b := range l.boxes {
			withinSides := b.left() >= border && b.right() <= l.size.x-border
			withinEnds := b.y-boxHeight/2 >= border && b.y+boxHeight/2 <= l.size.y-border
			if !withinSides || !withinEnds {
				t.Errorf("%s is at %v, on a page of %v", n.label(), b, l.size)
			}
			for other, otherBox := range l.boxes {
				if other != n && overlap(b, otherBox) {
					t.Errorf("%s at %v overlaps %s at %v", n.label(), b, other.label(), otherBox)
				}
			}
		}
	}
}

func TestSVGStaysWellFormedWhateverTheSymbols(t *testing.T) {
	var page struct {
		Names []string `xml:"text>tspan"`
	}
	if err := xml.Unmarshal([]byte(treeOf(t, `<&>"`).SVG()), &page); err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Join(page.Names, ""), `"&<>`; got != want {
		t.Errorf("got the leaves %s, want %s", got, want)
	}
}

func TestSVGLooksAsItDid(t *testing.T) {
	for name, text := range map[string]string{"upright.svg": lopsided(), "sideways.svg": sixteenLetters + "qqq"} {
		got := treeOf(t, text).SVG()
		path := filepath.Join("testdata", name)
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if got != string(want) {
			t.Errorf("%s has changed; if that is meant, run the test with -update", path)
		}
	}
}
