// Package nameset checks that paths form a tree: no two alike, and none below
// anything but a folder.
//
// It keeps 128-bit keyed hashes in place of names, so a million paths take about
// 40 MB however long they are, and no archive can aim for a collision.
package nameset

import (
	"errors"
	"hash/maphash"
	"strings"

	"harc/internal/memory"
)

// A Kind is what a path stands for.
type Kind uint8

// Kinds from Leaf up cannot have children. Callers may number their own from there, up to 127.
const (
	Absent  Kind = iota
	implied      // a folder known only from the paths below it
	Folder
	Leaf
)

// Reasons for refusing a path. ErrSpelling arises only with a fold.
var (
	ErrDuplicate = errors.New("another entry has the same path")
	ErrSpelling  = errors.New("another entry differs only in case or accents, which this file system ignores")

	errFilled = errors.New("it is no folder, but other entries lie below it")
	errParent = errors.New("it leads through a file or a link")
)

// A Set is a set of paths with / between their names.
type Set struct {
	fold  func(string) string
	seeds [2]maphash.Seed
	nodes map[key]node
	tally memory.Tally

	// Siblings come together, so the parent of the latest path is remembered. It is empty or ends in a slash.
	parent    string
	parentKey key
}

// A key is a hash of a name and its parent's key. Its 32-bit words let the map pack entries tightly.
type key [4]uint32

// A node is what is known of one path, in four bytes. The zero value is a path that is Absent.
type node struct {
	spelling spelling
	state    uint8 // a Kind, and filledBit
}

// A spelling is a hash of a name before it was folded. It is zero in a Set without a fold.
type spelling [3]byte

// filledBit marks a folder that has something in it.
const filledBit = 0x80

func (n node) kind() Kind   { return Kind(n.state &^ filledBit) }
func (n node) filled() bool { return n.state&filledBit != 0 }

func (n *node) setKind(kind Kind) { n.state = n.state&filledBit | uint8(kind) }

// New returns an empty Set. If fold is not nil, names that it maps alike clash.
func New(fold func(name string) string) *Set {
	return &Set{fold: fold, seeds: newSeeds(), nodes: map[key]node{}}
}

func newSeeds() [2]maphash.Seed { return [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()} }

// Add adds a path and the folders above it. An implied folder may be added once more as a Folder.
func (s *Set) Add(path string, kind Kind) error {
	nameStart := strings.LastIndexByte(path, '/') + 1
	if err := s.enter(path[:nameStart]); err != nil {
		return err
	}
	name := path[nameStart:]
	k := s.childKey(s.parentKey, name)
	n := s.nodes[k]
	switch {
	case n.kind() == Absent:
		n.spelling = s.spellingOf(name)
	case n.spelling != s.spellingOf(name):
		return ErrSpelling
	case n.kind() != implied:
		return ErrDuplicate
	case kind != Folder:
		return errFilled
	}
	n.setKind(kind)
	const nodeMemory = 48 // with its key, in a map that has just grown
	s.tally.Add(nodeMemory)
	s.nodes[k] = n
	return nil
}

// enter makes parent, which is empty or ends in a slash, the current folder.
func (s *Set) enter(parent string) error {
	var k key
	rest, isBelowCurrent := strings.CutPrefix(parent, s.parent)
	if isBelowCurrent {
		k = s.parentKey
	}
	for rest != "" {
		var name string
		name, rest, _ = strings.Cut(rest, "/")
		k = s.childKey(k, name)
		if err := s.fill(k, name); err != nil {
			return err
		}
	}
	s.parent = parent
	s.parentKey = k
	return nil
}

// fill notes that something lies in a folder, which it adds if need be.
func (s *Set) fill(folder key, name string) error {
	n := s.nodes[folder]
	switch {
	case n.kind() == Absent:
		n.spelling = s.spellingOf(name)
		n.setKind(implied)
	case n.spelling != s.spellingOf(name):
		return ErrSpelling
	case n.kind() >= Leaf:
		return errParent
	case n.filled():
		return nil
	}
	n.state |= filledBit
	s.nodes[folder] = n
	return nil
}

// Remove takes a path out. A folder with something in it stays implied.
func (s *Set) Remove(path string) {
	k := s.keyOf(path)
	n := s.nodes[k]
	if !n.filled() {
		delete(s.nodes, k)
		return
	}
	n.setKind(implied)
	s.nodes[k] = n
}

// Filled reports whether any path has been added below path.
func (s *Set) Filled(path string) bool { return s.nodes[s.keyOf(path)].filled() }

// Kind returns what path was added as.
func (s *Set) Kind(path string) Kind { return s.nodes[s.keyOf(path)].kind() }

func (s *Set) keyOf(path string) (k key) {
	for name := range strings.SplitSeq(path, "/") {
		k = s.childKey(k, name)
	}
	return k
}

func (s *Set) childKey(parent key, name string) key {
	if s.fold != nil {
		name = s.fold(name)
	}
	type edge struct {
		parent key
		name   string
	}
	a := maphash.Comparable(s.seeds[0], edge{parent, name})
	b := maphash.Comparable(s.seeds[1], edge{parent, name})
	return key{uint32(a), uint32(a >> 32), uint32(b), uint32(b >> 32)}
}

func (s *Set) spellingOf(name string) spelling {
	if s.fold == nil {
		return spelling{}
	}
	hash := maphash.String(s.seeds[0], name)
	return spelling{byte(hash), byte(hash >> 8), byte(hash >> 16)}
}
