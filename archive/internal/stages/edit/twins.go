package edit

import (
	"context"
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/fingerprint"
	"harc/archive/internal/core/hold"
	"harc/format"
	"harc/internal/disk"
)

// findTwins returns, by the path of a file from disk, an old file with the same content. Taking that
// content from the archive is quicker than compressing it, and keeps whatever a high level had gained.
// Files that skip says so of are not read.
func (p *Plan) findTwins(ctx context.Context, all hold.List, skip func(*entry.Piece) bool) (map[string]*oldEntry, error) {
	files, suspects := p.possibleTwins(all, skip)
	if len(files) == 0 {
		return nil, nil
	}
	to := entry.Consumer{Report: p.Report}
	to.Accept = func(first *entry.Piece) (bool, error) { return suspects[first.Path], nil }
	stored, err := hold.Gather(ctx, p.oldSource, to, nil) // An archive with an index needs no spill file.
	if err != nil {
		return nil, err
	}
	// Damaged content has no print. So its file is stored anew, which may well mend the archive.
	prints, err := fingerprint.All(ctx, slices.Concat(stored, files), p.Workers)
	if err != nil {
		return nil, err
	}

	printOf := map[*oldEntry]fingerprint.Print{}
	withPrint := map[fingerprint.Print]*oldEntry{}
	for i, pieces := range stored {
		if print := prints[i]; print != nil {
			old := p.oldAt(pieces[0].Path)
			printOf[old] = *print
			withPrint[*print] = old
		}
	}
	twins := map[string]*oldEntry{}
	for i, pieces := range files {
		path, print := pieces[0].Path, prints[len(stored)+i]
		switch own := p.oldFile(path); {
		case print == nil:
		case own != nil && printOf[own] == *print:
			twins[path] = own
		case p.Dedup:
			twins[path] = withPrint[*print]
		}
	}
	return twins, nil
}

// oldFile returns the old file that holds the content of a path, or nil.
func (p *Plan) oldFile(path string) *oldEntry {
	old := p.oldAt(path)
	if old != nil && old.Type == format.Hardlink {
		old = p.oldAt(old.Target)
	}
	if old == nil || old.Type != format.File {
		return nil
	}
	return old
}

// possibleTwins returns the files from disk that are worth reading, and the paths of the old ones that they may match.
func (p *Plan) possibleTwins(all hold.List, skip func(*entry.Piece) bool) (files hold.List, suspects map[string]bool) {
	suspects = map[string]bool{}
	byClue := p.oldFilesByClue()
	for _, pieces := range all {
		now := &pieces[0]
		if now.Type != format.File || skip(now) {
			continue
		}
		own := p.oldFile(now.Path)
		worthReading := own != nil && own.size == now.Size()
		if worthReading {
			suspects[own.Path] = true
		}
		for _, c := range cluesOf(&now.Entry, now.Size()) {
			paths, found := byClue[c]
			for _, path := range paths {
				suspects[path] = true
			}
			if found {
				worthReading = true
				byClue[c] = nil // These are suspects now.
			}
		}
		if worthReading {
			files = append(files, pieces)
		}
	}
	return files, suspects
}

// A clue is something that a moved or copied file shares with the old one, besides its size.
// Small files often have the same size by chance, and reading all those would decode most of the archive.
type clue struct {
	size    int64
	name    string
	modTime int64
}

// tellingSize is the size from which that alone is a clue.
const tellingSize = 64 << 10

func cluesOf(e *format.Entry, size int64) []clue {
	switch {
	case size == 0:
		return nil
	case size >= tellingSize:
		return []clue{{size: size}}
	}
	_, name := disk.Split(e.Path)
	return []clue{{size: size, name: name}, {size: size, modTime: e.ModTime.UnixNano()}}
}

// oldFilesByClue is empty unless files may become copies.
func (p *Plan) oldFilesByClue() map[clue][]string {
	byClue := map[clue][]string{}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if !p.Dedup || old.Type != format.File {
			continue
		}
		for _, c := range cluesOf(&old.Entry, old.size) {
			byClue[c] = append(byClue[c], old.Path)
		}
	}
	return byClue
}
