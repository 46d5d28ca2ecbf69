package walk

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/internal/disk"
	"harc/internal/textfile"
)

const ignoreFile = ".gitignore"

// gitRules are the ignore rules in force in one folder.
type gitRules struct {
	ignore *pattern.Ignore
	inside string // the folder's path in its repository
}

func (g gitRules) ignores(name string, isFolder bool) bool {
	return name == ".git" || g.ignore.Match(disk.Join(g.inside, name), isFolder)
}

// enter returns the rules for the contents of dir, which lies at path, given
// those that reach it from above. A repository starts afresh.
func (g gitRules) enter(dir disk.Dir, path string) (_ gitRules, err error) {
	if _, err := dir.Lookup(".git", true); err == nil {
		if common, ok := commonGitFolder(path); ok {
			if g, err = repositoryRules(common); err != nil {
				return g, err
			}
		}
	}
	// Like git, it does not follow a symlink here.
	info, err := dir.Lookup(ignoreFile, false)
	if disk.Missing(err) || err == nil && !info.Mode.IsRegular() {
		return g, nil
	}
	var file disk.File
	if err == nil {
		file, err = dir.Open(ignoreFile, false)
	}
	if err == nil {
		defer disk.Release(file)
		g, err = g.with(io.NewSectionReader(file, 0, info.Size))
	}
	if err != nil {
		return g, fmt.Errorf("cannot read its %s: %w", ignoreFile, err)
	}
	return g, nil
}

// with adds the rules of an ignore file. git ends a line at LF and drops one CR
// before that, so a rule can itself end in CR, as the one for macOS's Icon does.
func (g gitRules) with(file io.Reader) (gitRules, error) {
	data, err := io.ReadAll(file)
	if err != nil {
		return g, err
	}
	text, err := textfile.Decode(data)
	lines := strings.Split(text, "\n")
	for i := range lines {
		lines[i] = strings.TrimSuffix(lines[i], "\r")
	}
	g.ignore = g.ignore.With(g.inside, lines)
	return g, err
}

// commonGitFolder reports whether top is the top of a work tree, and returns
// where its repository keeps info/exclude. In a submodule or a linked work
// tree, .git is a file that points there.
func commonGitFolder(top string) (folder string, ok bool) {
	follow := func(from, file, label string) string {
		data, err := os.ReadFile(from + "/" + file)
		target, ok := strings.CutPrefix(strings.TrimRight(string(data), "\r\n"), label)
		if err != nil || !ok {
			return ""
		}
		target, _ = disk.AbsFrom(from, target) // "" if it leads nowhere
		return target
	}
	folder = top + "/.git"
	if info, err := os.Stat(folder); err == nil && info.Mode().IsRegular() {
		folder = follow(top, ".git", "gitdir: ")
	}
	if folder == "" || !disk.Exists(folder+"/HEAD") {
		return "", false
	}
	if common := follow(folder, "commondir", ""); common != "" {
		return common, true
	}
	return folder, true
}

// repositoryRules returns the rules at the top of a repository, before its .gitignore.
func repositoryRules(common string) (g gitRules, err error) {
	path := common + "/info/exclude"
	if info, err := os.Stat(path); disk.Missing(err) || err == nil && !info.Mode().IsRegular() {
		return g, nil
	}
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // only read
		g, err = g.with(file)
	}
	if err != nil {
		return g, fmt.Errorf("cannot read its repository's info/exclude: %w", disk.Cause(err))
	}
	return g, nil
}

// outerRules returns the rules that reach a folder from the repository around it.
// A folder that is itself ignored was asked for all the same, so none apply to it.
func outerRules(folder string) (g gitRules, err error) {
	top, err := disk.Abs(folder)
	if err == nil {
		top, err = filepath.EvalSymlinks(top)
	}
	if err != nil {
		return g, problem.OnFile(folder, err)
	}
	var descent []string
	for _, found := commonGitFolder(top); !found; _, found = commonGitFolder(top) {
		if filepath.Dir(top) == top {
			return g, nil
		}
		descent, top = append(descent, filepath.Base(top)), filepath.Dir(top)
	}
	for _, name := range slices.Backward(descent) {
		dir, err := disk.OS{}.OpenDir(top)
		if err == nil {
			g, err = g.enter(dir, top)
			disk.Release(dir)
		}
		if err != nil || g.ignores(name, true) {
			return gitRules{}, problem.OnFile(top, err)
		}
		g.inside, top = disk.Join(g.inside, name), filepath.Join(top, name)
	}
	return g, nil
}
