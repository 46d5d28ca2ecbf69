package walk

import (
	"path/filepath"
	"strings"

	"harc/archive/internal/core/pattern"
	"harc/format"
	"harc/internal/disk"
)

// excluded reports whether a pattern or an ignore rule leaves out the entry at rel.
func (w *walker) excluded(rel string, isFolder bool, at scope) bool {
	if w.excludes != nil && w.matchesPattern(rel, isFolder) {
		return true
	}
	if !w.GitIgnore || rel == "" {
		return false
	}
	_, name := disk.Split(rel)
	return at.git.ignores(name, isFolder)
}

func (w *walker) matchesPattern(rel string, isFolder bool) bool {
	stored := w.storedPath(rel)
	if stored != format.Root && w.excludes.Match(stored, isFolder) {
		return true
	}
	// The path without the source's name in front counts too, so that a pattern means the same with and without KeepRoot.
	hasNameInFront := rel != "" && rel != stored
	return hasNameInFront && w.excludes.Match(rel, isFolder)
}

// spellings maps each way of typing a source folder to the names under which it is stored.
type spellings map[string][]string

// sourceSpellings lets a pattern have a source folder in front, as a shell completes it.
func (t *Tree) sourceSpellings() spellings {
	if len(t.Exclude) == 0 {
		return nil
	}
	storedAs := spellings{}
	for _, s := range t.sources {
		if t.FS != nil {
			t.addSpellingInFS(storedAs, s)
			continue
		}
		absolute, err := disk.Abs(s.origin)
		if err != nil || !s.isFolder() {
			continue
		}
		for _, typed := range []string{disk.Shown(s.origin, ""), absolute} {
			// If the folder holds another of the same name, a pattern means that one.
			ambiguous := filepath.IsLocal(typed) && disk.Exists(filepath.Join(absolute, typed))
			if !ambiguous {
				typed = disk.AsTyped(filepath.ToSlash(typed))
				storedAs[typed] = append(storedAs[typed], s.stored)
			}
		}
	}
	return storedAs
}

// aliases returns what a pattern that starts with a source folder means in the archive.
func (s spellings) aliases(typed string) (aliases []string) {
	typed = strings.TrimPrefix(typed, "./")
	for folder := range pattern.Lineage(typed) {
		inside := strings.TrimPrefix(typed[len(folder):], "/")
		if inside == "" {
			continue
		}
		for _, stored := range s[disk.AsTyped(folder)] {
			aliases = append(aliases, "/"+disk.Join(stored, inside))
		}
	}
	return aliases
}

const cacheTag = "CACHEDIR.TAG"

// isCache follows the Cache Directory Tagging Specification.
func isCache(dir disk.Dir) bool {
	const signature = "Signature: 8a477f597d28d172789f06886806bc55"
	if info, err := dir.Lookup(cacheTag, false); err != nil || !info.Mode.IsRegular() {
		return false
	}
	tag, err := dir.Open(cacheTag, false)
	if err != nil {
		return false
	}
	defer disk.Release(tag)
	start := make([]byte, len(signature))
	_, err = tag.ReadAt(start, 0)
	return err == nil && string(start) == signature
}
