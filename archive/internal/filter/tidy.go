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
		links := map[string]link{}
		upstream := to
		upstream.Accept = func(first *entry.Piece) (bool, error) {
			if strings.HasPrefix(first.Path, "/") {
				to.Report.RemarkOnce(first.Path, "the leading / is dropped")
			}
			if !tidyEntry(&first.Entry, links) {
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

// tidyEntry reports whether the entry says anything new. links holds the links so far, by path.
func tidyEntry(e *format.Entry, links map[string]link) bool {
	if e.Path = tidy(e.Path); e.Type == format.Hardlink {
		// In tar, anything can have several names, and a link may name another.
		e.Target = tidy(e.Target)
		if other, ok := links[e.Target]; ok && e.Target != e.Path {
			e.Type, e.Target = other.kind, other.target
		}
		if e.Type == format.Hardlink && e.Target == e.Path {
			return false // tar writes this for a file that it was given twice
		}
	}
	if delete(links, e.Path); e.Target != "" {
		links[e.Path] = link{e.Type, e.Target}
	}
	return true
}
