// Package picture draws Huffman trees as SVG and as Graphviz.
package picture

import (
	"fmt"
	"strings"

	"harc/codec/huffman"
)

// A Node is a tree. It has two children or none.
type Node struct {
	children [2]*Node
	weight   int64
	code     string // the path from the root
	name     string // a leaf's symbol
}

// Tree returns the tree of a table that was built from counts, and is not empty.
func Tree(counts *huffman.Counts, table *huffman.Table) *Node {
	root := new(Node)
	for _, code := range table.Codes {
		n := root
		for i, digit := range []byte(code.Bits) {
			n.weight += counts[code.Symbol]
			if n.children[digit&1] == nil {
				n.children[digit&1] = &Node{code: code.Bits[:i+1]}
			}
			n = n.children[digit&1]
		}
		n.weight, n.name = counts[code.Symbol], huffman.SymbolName(code.Symbol)
	}
	return root
}

func (n *Node) isLeaf() bool { return n.children[0] == nil }

// walk visits the children of a node before the node, from left to right.
func (n *Node) walk(visit func(*Node)) {
	if !n.isLeaf() {
		n.children[0].walk(visit)
		n.children[1].walk(visit)
	}
	visit(n)
}

// DOT returns the tree in Graphviz's language.
func (n *Node) DOT() string {
	// Graphviz reads both backslash escapes and entities in a label.
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	var out strings.Builder
	out.WriteString("digraph huffman {\n\tordering=out;\n\tnode [fontname=monospace];\n\tedge [fontname=monospace, arrowhead=none];\n")
	n.walk(func(n *Node) {
		if n.isLeaf() {
			fmt.Fprintf(&out, "\tn%s [shape=box, label=\"%s\\n%d\"];\n", n.code, escaper.Replace(n.name), n.weight)
			return
		}
		fmt.Fprintf(&out, "\tn%s [label=\"%d\"];\n", n.code, n.weight)
		for bit, child := range n.children {
			fmt.Fprintf(&out, "\tn%s -> n%s [label=\"%d\"];\n", n.code, child.code, bit)
		}
	})
	out.WriteString("}\n")
	return out.String()
}
