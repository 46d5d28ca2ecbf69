package fgk

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"harc/codec/internal/bitio"
	"harc/internal/testkit/sample"
	_ "harc/internal/testkit/seeded"
)

// An oracle is FGK with linked nodes, and a search of the whole tree for each leader.
type oracle struct {
	root, nyt *oracleNode
	leaves    [256]*oracleNode
}

type oracleNode struct {
	weight, number int
	parent         *oracleNode
	children       [2]*oracleNode
}

func (n *oracleNode) leaderOf(best *oracleNode) *oracleNode {
	if n == nil {
		return best
	}
	if n.weight == best.weight && n.number > best.number {
		best = n
	}
	return n.children[1].leaderOf(n.children[0].leaderOf(best))
}

func (n *oracleNode) writePath(w *bitio.Writer) {
	if n.parent != nil {
		n.parent.writePath(w)
		w.Write(uint64(n.number%2), 1)
	}
}

func oracleEncode(src []byte) []byte {
	o := oracle{root: &oracleNode{number: root}}
	o.nyt = o.root
	w := bitio.NewWriter(nil)
	for _, b := range src {
		if o.leaves[b] != nil {
			o.leaves[b].writePath(&w)
		} else {
			old := o.nyt
			old.writePath(&w)
			w.Write(uint64(b), 8)
			o.nyt = &oracleNode{number: old.number - 2, parent: old}
			o.leaves[b] = &oracleNode{number: old.number - 1, parent: old}
			old.children = [2]*oracleNode{o.nyt, o.leaves[b]}
		}
		for n := o.leaves[b]; n != nil; n = n.parent {
			if l := o.root.leaderOf(n); l != n && l != n.parent {
				n.parent.children[n.number%2], l.parent.children[l.number%2] = l, n
				n.parent, l.parent, n.number, l.number = l.parent, n.parent, l.number, n.number
			}
			n.weight++
		}
	}
	out, _ := w.Finish()
	return out
}

func encode(src []byte, fill bool) []byte {
	var e Encoder
	e.Reset()
	w := bitio.NewWriter(nil)
	if e.Encode(&w, src); fill {
		e.Fill(&w)
	}
	out, _ := w.Finish()
	return out
}

func drawInput(t *rapid.T) []byte {
	seed, size := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 2000).Draw(t, "size")
	return [][]byte{
		sample.Mixed(seed, size), sample.Noise(seed, size), sample.Skewed(seed, size, 2+size%9), sample.Fibonacci(seed, size%16),
	}[rapid.IntRange(0, 3).Draw(t, "kind")]
}

func TestSameBitsAsTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if src := drawInput(t); !bytes.Equal(encode(src, false), oracleEncode(src)) {
			t.Fatal("the bits differ")
		}
	})
}

func TestSiblingPropertyHoldsAfterEveryUpdate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var tr tree
		tr.reset()
		for i, b := range drawInput(t) {
			tr.update(b)
			leader := int16(root)
			for node := int16(root); node > tr.leaf[nyt]; node-- {
				if tr.weight[node] != tr.weight[leader] {
					leader = node
				}
				child := tr.below[node]
				switch {
				case tr.weight[node-1] > tr.weight[node]:
					t.Fatalf("after byte %d, node %d is lighter than the one below it", i, node)
				case child >= 0 && (child%2 != 0 || child >= node || tr.weight[node] != tr.weight[child]+tr.weight[child+1]):
					t.Fatalf("after byte %d, node %d is not the sum of two siblings below it", i, node)
				case tr.leader[tr.block[node]] != leader:
					t.Fatalf("after byte %d, node %d has the leader %d, want %d", i, node, tr.leader[tr.block[node]], leader)
				}
			}
		}
	})
}

func TestFilledStreamDecodesInAnyPieces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		src := drawInput(t)
		var d Decoder
		d.Reset()
		var out []byte
		for piece := range slices.Chunk(encode(src, true), rapid.IntRange(1, 9).Draw(t, "piece")) {
			var err error
			if out, err = d.Decode(out, &bitio.Reader{Src: piece}, math.MaxInt); err != nil {
				t.Fatal(err)
			}
		}
		if err := d.CheckFill(); err != nil || !bytes.Equal(out, src) {
			t.Fatalf("%d bytes came back as %d: %v", len(src), len(out), err)
		}
	})
}

// No test can afford the input for a code of over 32 bits, so this builds its tree directly.
func TestLongPathsAreWrittenInOrder(t *testing.T) {
	var tr tree
	tr.reset()
	for symbol := range byte(70) {
		tr.split(symbol)
	}
	w := bitio.NewWriter(nil)
	tr.writePath(&w, tr.leaf[69])
	if out, pad := w.Finish(); !bytes.Equal(out, append(make([]byte, 8), 0b100)) || pad != 2 {
		t.Errorf("got %08b with %d bits of padding; want 69 zeros and a one", out, pad)
	}
}

// BenchmarkAdaptive uses the benchmark's text if $HARC_CORPUS is set.
func BenchmarkAdaptive(b *testing.B) {
	text := sample.Prose(1, 1<<20)
	if corpus := os.Getenv("HARC_CORPUS"); corpus != "" {
		dictionary, err := os.ReadFile(filepath.Join(corpus, "text", "gcide.txt"))
		if err != nil {
			b.Fatal(err)
		}
		text = dictionary[:min(len(dictionary), len(text))]
	}
	encoders := map[string]func([]byte) []byte{
		"blocks": func(src []byte) []byte { return encode(src, false) },
		"search": oracleEncode,
	}
	for name, encoder := range encoders {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				encoder(text)
			}
		})
	}
}
