package arrange

import (
	"slices"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/format"
)

// lineUp puts each copy behind its original, and each family behind its leader. If files move, folders
// go first and hard links last, so that no file comes before its folder, and no link before its file.
func lineUp(all []file, filesMove bool, opts Options) (arranged hold.List) {
	var leaders, links []*file
	for i := range all {
		f := &all[i]
		switch {
		case filesMove && f.entry().Type == format.Folder:
			arranged = append(arranged, f.pieces)
		case filesMove && f.entry().Type == format.Hardlink:
			links = append(links, f)
		case !f.moves():
			leaders = append(leaders, f)
		}
	}
	for cluster, families := range clusters(leaders, opts) {
		for _, leader := range families {
			for member := range leader.family() {
				arranged = appendWithCopies(arranged, member, cluster)
			}
		}
	}
	return appendLinks(arranged, links)
}

func appendWithCopies(arranged hold.List, f *file, cluster *entry.Cluster) hold.List {
	for i := range f.pieces {
		f.pieces[i].Cluster = cluster
		f.pieces[i].Copied = len(f.copies) > 0
	}
	arranged = append(arranged, f.pieces)
	for _, duplicate := range f.copies {
		for i := range duplicate.pieces {
			duplicate.pieces[i].Cluster = cluster
			duplicate.pieces[i].CopyOf = f.entry().Path
		}
		arranged = append(arranged, duplicate.pieces)
	}
	return arranged
}

// appendLinks appends the first link of every file in the order of those files,
// then every second one, and so on. Whoever wants the links without their files
// then meets each section once in a round, and not once for each link.
func appendLinks(arranged hold.List, links []*file) hold.List {
	byTarget := map[string][]*file{}
	for _, link := range links {
		target := link.entry().Target
		byTarget[target] = append(byTarget[target], link)
	}
	var queues [][]*file
	for _, pieces := range arranged {
		path := pieces[0].Path
		if queue := byTarget[path]; queue != nil {
			queues = append(queues, queue)
			delete(byTarget, path)
		}
	}
	for len(queues) > 0 {
		for i, queue := range queues {
			arranged = append(arranged, queue[0].pieces)
			queues[i] = queue[1:]
		}
		queues = slices.DeleteFunc(queues, func(queue []*file) bool { return len(queue) == 0 })
	}
	// The remaining links name files that are already in the archive that is being changed.
	for _, link := range links {
		if byTarget[link.entry().Target] != nil {
			arranged = append(arranged, link.pieces)
		}
	}
	return arranged
}
