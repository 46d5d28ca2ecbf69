package filter

import (
	"context"
	"slices"
	"strings"

	"harc/archive/internal/entry"
	"harc/format"
)

// tidy drops the leading, doubled and trailing slashes and the ./ that other
// archivers leave in paths. It keeps .., for the rules to refuse.
func tidy(path string) string {
	if path = strings.TrimSuffix(strings.TrimPrefix(path, "./"), "/"); format.ValidPath(path) {
		return path
	}
	names := slices.DeleteFunc(strings.Split(path, "/"), func(name string) bool { return name == "" || name == "." })
	if len(names) == 0 {
		return format.Root
	}
	return strings.Join(names, "/")
}

// tidied brings the entries of a tar or zip into the form that harc's have.
// Unless anyPath is set, it refuses those that do not fit it.
func tidied(source entry.Source, anyPath bool) entry.Source {
	return func(ctx context.Context, to entry.Consumer) error {
		var current format.Entry
		links := linkSet{byPath: map[string]link{}, byTarget: map[string][]string{}}
		upstream := to
		upstream.Accept = func(first *entry.Piece) (bool, error) {
			if strings.HasPrefix(first.Path, "/") {
				to.Report.RemarkOnce(first.Path, "the leading / is dropped")
			}
			if !links.tidy(&first.Entry) {
				return false, nil
			}
			if err := first.Check(); err != nil && !anyPath {
				return false, to.Report.Fault(&entry.FileError{Path: first.Path, Err: err})
			}
			current = first.Entry
			return to.Accept(first)
		}
		upstream.Take = func(p *entry.Piece) error {
			p.Entry = current
			return to.Take(p)
		}
		return source(ctx, upstream)
	}
}

type link struct {
	kind   format.Type
	target string
}

// A linkSet holds the links so far that a later hard link can be resolved through.
type linkSet struct {
	byPath   map[string]link
	byTarget map[string][]string // the paths of hard links
}

// tidy reports whether the entry says anything new.
func (s linkSet) tidy(e *format.Entry) bool {
	if e.Path = tidy(e.Path); e.Type == format.Hardlink {
		// In tar, anything can have several names, and a link may name another.
		e.Target = tidy(e.Target)
		if other, ok := s.byPath[e.Target]; ok && e.Target != e.Path {
			e.Type, e.Target = other.kind, other.target
		}
		if e.Type == format.Hardlink && e.Target == e.Path {
			return false // tar writes this for a file that it was given twice
		}
	}
	// Hard links keep the content that this entry replaces, so its path no longer stands for them.
	for _, path := range s.byTarget[e.Path] {
		if s.byPath[path] == (link{format.Hardlink, e.Path}) {
			delete(s.byPath, path)
		}
	}
	delete(s.byTarget, e.Path)
	if delete(s.byPath, e.Path); e.Target != "" {
		s.byPath[e.Path] = link{e.Type, e.Target}
	}
	if e.Type == format.Hardlink {
		s.byTarget[e.Target] = append(s.byTarget[e.Target], e.Path)
	}
	return true
}
