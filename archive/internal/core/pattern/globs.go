// Package pattern matches archive paths against what users type: exclusions,
// selections and git's ignore files.
package pattern

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// A globSet matches many globs at about the cost of a few. Each glob is filed under
// a literal, which is plain text that every match must contain. It is tried only on
// subjects that contain that literal.
type globSet struct {
	byText map[string][]int // the numbers of the members that match only one text
	globs  []numberedGlob

	// The literals form a trie.
	edges  map[trieEdge]trieNode
	starts [256]bool          // the bytes that some literal starts with
	filed  map[trieNode][]int // indexes in globs, by the node where their literal ends
}

type trieNode int32

// trieRoot holds the globs without any literal. No edge leads to it, so it also stands for a missing edge.
const trieRoot trieNode = 0

// A trieEdge is a node and the next byte, packed into a key that maps hash fast.
type trieEdge uint64

func edgeOf(from trieNode, next byte) trieEdge { return trieEdge(from)<<8 | trieEdge(next) }

type numberedGlob struct {
	text   string
	number int
}

// addText adds text that matches only itself.
func (s *globSet) addText(text string, number int) {
	if s.byText == nil {
		s.byText = map[string][]int{}
	}
	s.byText[text] = append(s.byText[text], number)
}

// addGlob adds a valid glob. The set is usable after seal.
func (s *globSet) addGlob(glob string, number int) {
	if !hasWildcard(glob) {
		s.addText(glob, number)
		return
	}
	// For doublestar, dir/** includes dir itself. For people, it is what lies inside.
	if strings.HasSuffix(glob, "/**") {
		glob += "/?*"
	}
	s.globs = append(s.globs, numberedGlob{glob, number})
}

func hasWildcard(s string) bool { return strings.ContainsAny(s, `*?[{\`) }

// seal files each glob under the literal that it shares with the fewest others.
func (s *globSet) seal() {
	literals := make([][]string, len(s.globs))
	uses := map[string]int{}
	for i, g := range s.globs {
		literals[i] = literalsOf(g.text)
		for _, literal := range literals[i] {
			uses[literal]++
		}
	}
	s.edges = map[trieEdge]trieNode{}
	s.filed = map[trieNode][]int{}
	for i := range s.globs {
		node := s.insert(rarest(literals[i], uses))
		s.filed[node] = append(s.filed[node], i)
	}
}

// rarest returns the literal with the fewest uses, and of several the longest. It returns "" if there is none.
func rarest(literals []string, uses map[string]int) string {
	if len(literals) == 0 {
		return ""
	}
	return slices.MinFunc(literals, func(a, b string) int {
		if uses[a] != uses[b] {
			return cmp.Compare(uses[a], uses[b])
		}
		return cmp.Compare(len(b), len(a))
	})
}

// insert adds a literal to the trie, and returns the node where it ends.
func (s *globSet) insert(literal string) trieNode {
	if literal != "" {
		s.starts[literal[0]] = true
	}
	node := trieRoot
	for i := range len(literal) {
		edge := edgeOf(node, literal[i])
		if s.edges[edge] == trieRoot {
			s.edges[edge] = trieNode(len(s.edges) + 1)
		}
		node = s.edges[edge]
	}
	return node
}

// literalsOf returns the stretches of a glob that appear as they are in every match.
// Slashes at their ends are dropped, since ** can swallow them.
func literalsOf(glob string) (literals []string) {
	var (
		current []byte
		braces  int // how many are open
		inClass bool
	)
	endLiteral := func() {
		if text := strings.Trim(string(current), "/"); text != "" {
			literals = append(literals, text)
		}
		current = current[:0]
	}
	for i := 0; i < len(glob); i++ {
		escaped := glob[i] == '\\' && i+1 < len(glob)
		if escaped {
			i++
		}
		c := glob[i]
		isOperator := !escaped && strings.IndexByte("*?[{}", c) >= 0
		switch {
		case inClass:
			inClass = escaped || c != ']'
		case isOperator:
			endLiteral()
			switch c {
			case '[':
				inClass = true
			case '{':
				braces++
			case '}':
				braces = max(braces-1, 0)
			}
		case braces == 0:
			current = append(current, c)
		}
	}
	endLiteral()
	return literals
}

// match calls found with the number of each member that matches, perhaps more than once.
func (s *globSet) match(subject string, found func(number int)) {
	for _, number := range s.byText[subject] {
		found(number)
	}
	if len(s.globs) == 0 {
		return
	}
	s.tryFiled(trieRoot, subject, found)
	for start := range len(subject) {
		if !s.starts[subject[start]] {
			continue
		}
		node := trieRoot
		for i := start; i < len(subject); i++ {
			node = s.edges[edgeOf(node, subject[i])]
			if node == trieRoot {
				break
			}
			s.tryFiled(node, subject, found)
		}
	}
}

func (s *globSet) tryFiled(node trieNode, subject string, found func(number int)) {
	for _, i := range s.filed[node] {
		g := s.globs[i]
		if doublestar.MatchUnvalidated(g.text, subject) {
			found(g.number)
		}
	}
}
