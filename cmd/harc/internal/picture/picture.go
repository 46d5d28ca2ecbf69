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
	weight   int64  // how often the symbols below it occur
	code     string // the path from the root, in the digits 0 and 1
	name     string // a leaf's symbol
}

// Tree returns the tree of a table that was built from counts, and is not empty.
func Tree(counts *huffman.Counts, table *huffman.Table) *Node {
	root := new(Node)
	for _, code := range table.Codes {
		root.insert(code, counts[code.Symbol])
	}
	return root
}

// insert adds a leaf below n, with any inner nodes on the way to it.
func (n *Node) insert(code huffman.Code, count int64) {
	for i, digit := range code.Bits {
		n.weight += count
		bit := digit - '0'
		if n.children[bit] == nil {
			n.children[bit] = &Node{code: code.Bits[:i+1]}
		}
		n = n.children[bit]
	}
	n.weight = count
	n.name = huffman.SymbolName(code.Symbol)
}

func (n *Node) depth() int { return len(n.code) }

func (n *Node) isLeaf() bool { return n.children[0] == nil }

// walk visits the children of a node before the node, from left to right.
func (n *Node) walk(visit func(*Node)) {
	if !n.isLeaf() {
		n.children[0].walk(visit)
		n.children[1].walk(visit)
	}
	visit(n)
}

const dotHeader = `digraph huffman {
	ordering=out;
	node [fontname=monospace];
	edge [fontname=monospace, arrowhead=none];
`

// DOT returns the tree in Graphviz's language. A node's name there is n and its code.
func (n *Node) DOT() string {
	// Graphviz reads both backslash escapes and entities in a label.
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	var out strings.Builder
	out.WriteString(dotHeader)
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
