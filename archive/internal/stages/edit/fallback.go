package edit

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
)

// trouble notes the fresh files that changed or vanished after the plan was made.
type trouble struct {
	mu    sync.Mutex
	paths map[string]bool
}

func (t *trouble) watch(pieces []entry.Piece) {
	for i := range pieces {
		if content := pieces[i].Content; content != nil {
			pieces[i].Content = &watched{content, pieces[i].Path, t}
		}
	}
}

type watched struct {
	load.Content
	path    string
	trouble *trouble
}

// Load implements load.Content.
func (w *watched) Load(l *load.Loader, dst []byte, at int64, length int) ([]byte, error) {
	data, err := w.Content.Load(l, dst, at, length)
	if errors.Is(err, problem.ErrChanged) || errors.Is(err, problem.ErrLeftOut) {
		w.trouble.mu.Lock()
		defer w.trouble.mu.Unlock()
		if w.trouble.paths == nil {
			w.trouble.paths = map[string]bool{}
		}
		w.trouble.paths[w.path] = true
	}
	return data, err
}

// Prefetch implements load.Prefetcher.
func (w *watched) Prefetch(l *load.Loader, at, length int64) {
	if content, ok := w.Content.(load.Prefetcher); ok {
		content.Prefetch(l, at, length)
	}
}

// FallBack is called once the plan has been written to a draft. If a file changed or
// vanished meanwhile, and the draft therefore lacks an older version that it should
// keep, FallBack takes that back into the plan and reports true.
//
// The plan must then be written again, after TakeFreshFrom.
func (p *Plan) FallBack() (again bool) {
	if p.trouble.paths == nil {
		return false
	}
	oldFolders := p.oldFolders()
	var troubled []*entry.Piece
	dropped := map[string]bool{}
	for _, pieces := range p.Fresh {
		first := &pieces[0]
		isLinkToTroubled := first.Type == format.Hardlink && p.trouble.paths[first.Target]
		if !p.trouble.paths[first.Path] && !isLinkToTroubled {
			continue
		}
		troubled = append(troubled, first)
		switch {
		case p.keepOld(first.Path, oldFolders):
			p.Report.Remark(first.Path, "the archive keeps its older version")
			dropped[first.Path] = true
		case isLinkToTroubled && dropped[first.Target]:
			p.Report.Warn(problem.LeftOut(first.Path, problem.ErrLostTarget))
			dropped[first.Path] = true
		}
	}
	p.Fresh = slices.DeleteFunc(slices.Clone(p.Fresh), func(pieces []entry.Piece) bool { return dropped[pieces[0].Path] })
	keptRenamed := p.keepIfRenamed(troubled)
	return len(dropped) > 0 || keptRenamed
}

// keepOld lets the old entry at a path stay after all, with all that was below it. It reports whether there is any.
func (p *Plan) keepOld(path string, oldFolders map[string]bool) (kept bool) {
	if old := p.oldAt(path); old != nil && old.Type != format.Folder {
		old.fate = stays
		return true
	}
	if !oldFolders[path] {
		return false
	}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if strings.HasPrefix(old.Path+"/", path+"/") {
			old.fate = stays
			kept = true
		}
	}
	return kept
}

// keepIfRenamed keeps each removed file that has the size and time of a new one which
// could not be stored. That may be the same file under a new name. It reports whether there is any.
func (p *Plan) keepIfRenamed(unstored []*entry.Piece) (kept bool) {
	type look struct{ size, modTime int64 }
	looks := map[look]bool{}
	for _, first := range unstored {
		if first.Type == format.File && first.Size() > 0 {
			looks[look{first.Size(), first.ModTime.UnixNano()}] = true
		}
	}
	if len(looks) == 0 {
		return false
	}
	leaves := map[string]bool{}
	for e := range p.newEntries {
		leaves[e.Path] = e.Type != format.Folder
	}
	for i := range p.oldEntries {
		old := &p.oldEntries[i]
		if old.fate == removed && looks[look{old.size, old.ModTime.UnixNano()}] && !leadsThrough(old.Path, leaves) {
			old.fate = stays
			kept = true
			p.Report.Remark(old.Path, "it stays, since it may be the older version of a file that could not be stored")
		}
	}
	p.keepFoldersInUse()
	return kept
}

func leadsThrough(path string, leaves map[string]bool) bool {
	for above := range pattern.Lineage(path) {
		if leaves[above] {
			return true
		}
	}
	return false
}

// TakeFreshFrom has the fresh entries come from the first draft. So they are not
// compressed again, and no further change on disk can get in the way.
func (p *Plan) TakeFreshFrom(ctx context.Context, draft entry.Source) (err error) {
	fresh := map[string]bool{}
	for _, pieces := range p.Fresh {
		fresh[pieces[0].Path] = true
	}
	to := entry.Consumer{Report: p.Report}
	to.Accept = func(first *entry.Piece) (bool, error) { return fresh[first.Path], nil }
	p.Fresh, err = hold.Gather(ctx, draft, to, nil) // A draft has an index, and so needs no spill file.
	return err
}
