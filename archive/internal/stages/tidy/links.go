package tidy

import "harc/format"

type link struct {
	kind   format.Type
	target string
}

// A linkSet holds the links so far. In tar anything can have several names, so a
// hard link may name one of these, and is then the same link once more.
type linkSet struct {
	byPath   map[string]link
	byTarget map[string][]string // the paths of hard links
}

func newLinkSet() linkSet { return linkSet{byPath: map[string]link{}, byTarget: map[string][]string{}} }

// resolve cleans the target of a hard link, and looks through the link that it names, if it names one.
func (s linkSet) resolve(e *format.Entry) {
	e.Target = cleanPath(e.Target)
	other, namesLink := s.byPath[e.Target]
	if namesLink && e.Target != e.Path {
		e.Type = other.kind
		e.Target = other.target
	}
}

// add takes note of an entry of any type, which may replace an earlier one.
func (s linkSet) add(e *format.Entry) {
	// Hard links keep the content that this entry replaces, so its path no longer stands for them.
	for _, path := range s.byTarget[e.Path] {
		if s.byPath[path] == (link{format.Hardlink, e.Path}) {
			delete(s.byPath, path)
		}
	}
	delete(s.byTarget, e.Path)
	delete(s.byPath, e.Path)

	if e.Target != "" {
		s.byPath[e.Path] = link{e.Type, e.Target}
	}
	if e.Type == format.Hardlink {
		s.byTarget[e.Target] = append(s.byTarget[e.Target], e.Path)
	}
}
