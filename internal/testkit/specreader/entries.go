package specreader

import (
	"math"
	"slices"
	"strings"
)

// joinPieces turns the records of an archive into its entries. What is not a
// file has four zeros for numbers, and so passes as one last piece.
func joinPieces(records []record) []Entry {
	var entries []Entry
	for len(records) > 0 {
		last := slices.IndexFunc(records, func(r record) bool { return r.rest == 0 })
		rejectIf(last < 0, "file without a last piece")
		entries = append(entries, joinEntry(records[:last+1]))
		records = records[last+1:]
	}
	return entries
}

func joinEntry(pieces []record) Entry {
	e := pieces[0].Entry
	e.Size = math.MaxInt64
	var end uint64
	for _, p := range pieces {
		size := p.fileSize()
		rejectIf(!sameEntry(p, pieces[0]), "pieces of a file differ")
		rejectIf(p.offset != end, "piece does not start where the one before ends")
		end = p.offset + p.hole + uint64(p.length)
		rejectIf(end == p.offset && p.rest > 0, "empty piece before the last")
		rejectIf(size > e.Size, "file grows from one piece to the next")
		e.Size = size
		if p.length > 0 {
			e.Extents = append(e.Extents, Extent{Start: int64(p.offset + p.hole), Data: p.data})
		}
	}
	return e
}

// fileSize checks each term before it adds it, since the sum could wrap.
func (p piece) fileSize() int64 {
	var sum uint64
	for _, n := range []uint64{p.offset, p.hole, uint64(p.length), p.rest} {
		rejectIf(n > math.MaxInt64-sum, "file is too large")
		sum += n
	}
	return int64(sum)
}

// checkTree applies the rules for a reader that restores files.
func checkTree(entries []Entry) {
	earlier := map[string]Type{}
	var paths []string
	for _, e := range entries {
		_, repeated := earlier[e.Path]
		rejectIf(repeated, "two entries with the same path")
		if e.Type == Hardlink {
			target, found := earlier[e.Target]
			rejectIf(!found || target != File, "hard link to something other than an earlier file")
		}
		earlier[e.Path] = e.Type
		paths = append(paths, e.Path)
	}

	// Looking up every ancestor would take time quadratic in a path's length.
	// In sorted order, all that is below an entry starts at one known place.
	slices.Sort(paths)
	for _, e := range entries {
		if e.Type != Folder {
			below := e.Path + "/"
			i, _ := slices.BinarySearch(paths, below)
			rejectIf(i < len(paths) && strings.HasPrefix(paths[i], below), "entry below one that is not a folder")
		}
	}
}
