package edit

// This file is for entries from a disk that holds less than the archive does, as on Windows.

import (
	"maps"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
	"harc/internal/disk"
)

// refine lets such entries keep the stored metadata that their disk could not hold.
func (p *Plan) refine(fresh hold.List, spellings map[string][]string) {
	if spellings == nil {
		return
	}
	for _, pieces := range fresh {
		now, old := &pieces[0], p.oldAt(asSpelled(pieces[0].Path, spellings))
		if now.Nominal || old == nil || old.Nominal {
			continue
		}
		if old.Type != now.Type && (!isFile(&old.Entry) || !isFile(&now.Entry)) {
			continue
		}
		for i := range pieces {
			disk.Refine(&pieces[i].Entry, &old.Entry)
		}
	}
}

// respell gives such entries the spelling of old ones whose paths differ only in
// case. On their disk these are one file, and both could not be unpacked there.
func respell(fresh hold.List, spellings map[string][]string) {
	if spellings == nil {
		return
	}
	for _, pieces := range fresh {
		for i := range pieces {
			e := &pieces[i].Entry
			e.Path = asSpelled(e.Path, spellings)
			if e.Type == format.Hardlink {
				e.Target = asSpelled(e.Target, spellings)
			}
		}
	}
}

// oldSpellings returns the old names by their folder and their folded form. It returns nil for entries from any other disk.
func (p *Plan) oldSpellings(fresh hold.List) map[string][]string {
	if !slices.ContainsFunc(fresh, func(pieces []entry.Piece) bool { return pieces[0].Coarse }) {
		return nil
	}
	spellings := map[string][]string{}
	oldPaths := slices.AppendSeq(slices.Collect(maps.Keys(p.oldFolders())), maps.Keys(p.indexByPath))
	slices.Sort(oldPaths)
	for _, path := range slices.Compact(oldPaths) {
		folder, name := disk.Split(path)
		key := disk.Join(folder, disk.FoldCase(name))
		spellings[key] = append(spellings[key], name)
	}
	return spellings
}

// asSpelled leaves a name that is there as it is.
func asSpelled(path string, spellings map[string][]string) (spelled string) {
	for name := range strings.SplitSeq(path, "/") {
		old := spellings[disk.Join(spelled, disk.FoldCase(name))]
		if len(old) > 0 && !slices.Contains(old, name) {
			name = old[0]
		}
		spelled = disk.Join(spelled, name)
	}
	return spelled
}
