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
)

// A Kind is what a path stands for.
type Kind uint8

// Kinds from Leaf up cannot have children. Callers may number their own from there.
const (
	Absent  Kind = iota
	implied      // a folder known only from the paths below it
	Folder
	Leaf
)

// Reasons for refusing a path. ErrSpelling arises only with a fold.
var (
	ErrDuplicate = errors.New("another entry has the same path")
	errFilled    = errors.New("it is no folder, but other entries lie below it")
	errParent    = errors.New("it leads through a file or a link")
	ErrSpelling  = errors.New("another entry differs only in case or accents, which this file system ignores")
)

// A Set is a set of paths with / between their names.
type Set struct {
	fold  func(string) string
	seeds [2]maphash.Seed
	nodes map[key]node

	// The parent of the latest path, since siblings come together.
	parent    string
	parentKey key
}

// A key is a hash of a name and its parent's key. Its 32-bit words let the map pack entries tightly.
type key [4]uint32

// A node is a Kind and a flag, below 24 bits of hash of the name as it was spelled.
type node uint32

// filled marks a folder that has something in it.
const filled node = 0x80

func (n node) kind() Kind { return Kind(n &^ filled) }

// New returns an empty Set. If fold is not nil, names that it maps alike clash.
func New(fold func(name string) string) *Set {
	return &Set{fold: fold, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}, nodes: map[key]node{}}
}

func (s *Set) child(parent key, name string) (k key, spelling node) {
	if s.fold != nil {
		spelling, name = node(maphash.String(s.seeds[0], name))<<8, s.fold(name)
	}
	type edge struct {
		parent key
		name   string
	}
	a, b := maphash.Comparable(s.seeds[0], edge{parent, name}), maphash.Comparable(s.seeds[1], edge{parent, name})
	return key{uint32(a), uint32(a >> 32), uint32(b), uint32(b >> 32)}, spelling
}

// Add adds a path and the folders above it. An implied folder may be added once more as a Folder.
func (s *Set) Add(path string, kind Kind) error {
	cut := strings.LastIndexByte(path, '/') + 1
	if err := s.enter(path[:cut]); err != nil {
		return err
	}
	k, spelling := s.child(s.parentKey, path[cut:])
	switch old := s.nodes[k]; {
	case old.kind() == Absent:
	case old&^0xFF != spelling:
		return ErrSpelling
	case old.kind() == implied && kind != Folder:
		return errFilled
	case old.kind() != implied:
		return ErrDuplicate
	}
	s.nodes[k] = spelling | s.nodes[k]&filled | node(kind)
	return nil
}

// Remove takes a path out. A folder with something in it stays implied.
func (s *Set) Remove(path string) {
	k := s.keyOf(path)
	if old := s.nodes[k]; old&filled != 0 {
		s.nodes[k] = old&^0xFF | filled | node(implied)
	} else {
		delete(s.nodes, k)
	}
}

// Filled reports whether any path has been added below path.
func (s *Set) Filled(path string) bool { return s.nodes[s.keyOf(path)]&filled != 0 }

// enter makes parent, which is empty or ends in a slash, the current folder.
func (s *Set) enter(parent string) error {
	rest, below := strings.CutPrefix(parent, s.parent)
	k := s.parentKey
	if !below {
		rest, k = parent, key{}
	}
	for rest != "" {
		var name string
		var spelling node
		name, rest, _ = strings.Cut(rest, "/")
		k, spelling = s.child(k, name)
		switch old := s.nodes[k]; {
		case old.kind() == Absent:
			s.nodes[k] = spelling | filled | node(implied)
		case old&^0xFF != spelling:
			return ErrSpelling
		case old.kind() >= Leaf:
			return errParent
		case old&filled == 0:
			s.nodes[k] = old | filled
		}
	}
	s.parent, s.parentKey = parent, k
	return nil
}

// Kind returns what path was added as.
func (s *Set) Kind(path string) Kind { return s.nodes[s.keyOf(path)].kind() }

func (s *Set) keyOf(path string) (k key) {
	for name := range strings.SplitSeq(path, "/") {
		k, _ = s.child(k, name)
	}
	return k
}
