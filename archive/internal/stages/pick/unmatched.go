package pick

import (
	"context"
	"errors"
	"iter"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// maxSeenBytes bounds the paths that are kept for a suggestion. Later ones are not suggested.
const maxSeenBytes = 16 << 20

// seenPaths holds the paths of an archive that has no index to read again, in case a selected path matches none.
type seenPaths struct {
	paths []string
	bytes int
}

func (s *seenPaths) add(path string) {
	const header = 16 // of a string
	if s.bytes < maxSeenBytes {
		s.paths = append(s.paths, path)
		s.bytes += header + len(path)
	}
}

// unmatched returns an error for each path that a full pass did not meet.
func (p *Picker) unmatched(ctx context.Context) error {
	seen := p.seen
	p.seen = seenPaths{}
	if p.archive.Traits().Rescan == entry.Cheap {
		return p.paths.NoMatch(problem.ErrNoMatch, p.allPaths(ctx))
	}
	return p.paths.NoMatch(problem.ErrNoMatch, slices.Values(seen.paths))
}

var errEnough = errors.New("no more paths are wanted")

// allPaths scans the archive again, since a pass skips the parts of an index that hold nothing selected.
func (p *Picker) allPaths(ctx context.Context) iter.Seq[string] {
	return func(yield func(string) bool) {
		to := p.silentConsumer()
		to.Wanted = nil
		to.Selects = func(*format.Entry) bool { return false }
		to.Accept = func(first *entry.Piece) (bool, error) {
			if !yield(first.Path) {
				return false, errEnough
			}
			return false, nil
		}
		_ = p.archive.Scan(ctx, to) // A failure costs only suggestions.
	}
}
