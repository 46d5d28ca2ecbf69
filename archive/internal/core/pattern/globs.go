// Package pattern matches archive paths against what users type: exclusions,
// selections and git's ignore files.
package pattern

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// A globSet matches many globs at about the cost of a few. Each glob is filed
// under a run of plain text that every match must contain, and is tried only
// on subjects that contain it.
type globSet struct {
	globs  []numberedGlob
	byText map[string][]int // the numbers of globs that equal a subject outright
	// The runs form a trie. Its nodes are numbered, and 0 is the root.
	edges  map[uint64]int32 // from node<<8 | byte
	starts [256]bool
	filed  map[int32][]int // indexes of globs, by the node where their run ends
}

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

// seal files each glob under the run that it shares with the fewest others.
func (s *globSet) seal() {
	runs, uses := make([][]string, len(s.globs)), map[string]int{}
	for i, g := range s.globs {
		runs[i] = plainRuns(g.text)
		for _, run := range runs[i] {
			uses[run]++
		}
	}
	s.edges, s.filed = map[uint64]int32{}, map[int32][]int{}
	for i := range s.globs {
		best := ""
		for _, run := range runs[i] {
			if best == "" || uses[run] < uses[best] || uses[run] == uses[best] && len(run) > len(best) {
				best = run
			}
		}
		var node int32
		for j := range len(best) {
			edge := uint64(node)<<8 | uint64(best[j])
			if s.edges[edge] == 0 {
				s.edges[edge] = int32(len(s.edges) + 1)
			}
			node, s.starts[best[0]] = s.edges[edge], true
		}
		s.filed[node] = append(s.filed[node], i)
	}
}

// plainRuns returns stretches of a glob that appear as they are in every match.
// Slashes at their ends are dropped, since ** can swallow them.
func plainRuns(glob string) (runs []string) {
	var run []byte
	endRun := func() {
		if text := strings.Trim(string(run), "/"); text != "" {
			runs = append(runs, text)
		}
		run = run[:0]
	}
	braces, inClass := 0, false
	for i := 0; i < len(glob); i++ {
		c, escaped := glob[i], glob[i] == '\\' && i+1 < len(glob)
		if escaped {
			i++
		}
		switch {
		case inClass:
			inClass = escaped || c != ']'
		case !escaped && strings.IndexByte("*?[{}", c) >= 0:
			endRun()
			inClass = c == '['
			switch c {
			case '{':
				braces++
			case '}':
				braces = max(braces-1, 0)
			}
		case braces == 0:
			run = append(run, glob[i])
		}
	}
	endRun()
	return runs
}

// match calls found with the number of each member that matches, perhaps more than once.
func (s *globSet) match(subject string, found func(number int)) {
	for _, number := range s.byText[subject] {
		found(number)
	}
	if len(s.globs) == 0 {
		return
	}
	try := func(node int32) {
		for _, i := range s.filed[node] {
			if g := s.globs[i]; doublestar.MatchUnvalidated(g.text, subject) {
				found(g.number)
			}
		}
	}
	try(0)
	for start := range len(subject) {
		if !s.starts[subject[start]] {
			continue
		}
		var node int32
		for i := start; i < len(subject); i++ {
			if node = s.edges[uint64(node)<<8|uint64(subject[i])]; node == 0 {
				break
			}
			try(node)
		}
	}
}
