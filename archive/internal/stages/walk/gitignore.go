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
	if common, isTop := repositoryIn(dir, path); isTop {
		if g, err = repositoryRules(common); err != nil {
			return g, err
		}
	}
	return g.addIgnoreFile(dir)
}

// addIgnoreFile is withIgnoreFile with an error that names the file.
func (g gitRules) addIgnoreFile(dir disk.Dir) (gitRules, error) {
	g, err := g.withIgnoreFile(dir)
	if err != nil {
		return g, fmt.Errorf("cannot read its %s: %w", ignoreFile, err)
	}
	return g, nil
}

// repositoryIn is commonGitFolder for an open folder. It is cheap for the many that have no .git.
func repositoryIn(dir disk.Dir, path string) (common string, isTop bool) {
	if _, err := dir.Lookup(".git", true); err != nil {
		return "", false
	}
	return commonGitFolder(path)
}

// withIgnoreFile adds the rules of the ignore file in dir, if there is one. Like git, it does not follow a symlink to it.
func (g gitRules) withIgnoreFile(dir disk.Dir) (gitRules, error) {
	info, err := dir.Lookup(ignoreFile, false)
	if disk.Missing(err) {
		return g, nil
	}
	if err != nil || !info.Mode.IsRegular() {
		return g, err
	}
	file, err := dir.Open(ignoreFile, false)
	if err != nil {
		return g, err
	}
	defer disk.Release(file)
	data, err := io.ReadAll(io.NewSectionReader(file, 0, info.Size))
	if err != nil {
		return g, err
	}
	return g.with(data)
}

// with adds the rules of an ignore file. git ends a line at LF and drops one CR
// before that, so a rule can itself end in CR, as the one for macOS's Icon does.
func (g gitRules) with(data []byte) (gitRules, error) {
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
	folder = top + "/.git"
	if info, err := os.Stat(folder); err == nil && disk.IsRegular(info) {
		folder = readPointer(top, ".git", "gitdir: ")
	}
	if folder == "" || !disk.Exists(folder+"/HEAD") {
		return "", false
	}
	if common := readPointer(folder, "commondir", ""); common != "" {
		return common, true
	}
	return folder, true
}

// readPointer reads a file that holds a label and a path. It returns where that path leads from the file's folder, or "".
func readPointer(folder, name, label string) string {
	data, err := os.ReadFile(folder + "/" + name)
	if err != nil {
		return ""
	}
	line := strings.TrimRight(string(data), "\r\n")
	path, labelled := strings.CutPrefix(line, label)
	if !labelled {
		return ""
	}
	target, _ := disk.AbsFrom(folder, path) // It is "" after an error.
	return target
}

// repositoryRules returns the rules at the top of a repository, before its .gitignore.
func repositoryRules(common string) (g gitRules, err error) {
	path := common + "/info/exclude"
	info, err := os.Stat(path)
	isNoFile := err == nil && !disk.IsRegular(info)
	if disk.Missing(err) || isNoFile {
		return g, nil
	}
	data, err := os.ReadFile(path)
	if err == nil {
		g, err = g.with(data)
	}
	if err != nil {
		return g, fmt.Errorf("cannot read its repository's info/exclude: %w", disk.Cause(err))
	}
	return g, nil
}

// outerRules returns the rules that reach a folder from the repository around it.
// A folder that is itself ignored was asked for all the same, so none apply to it.
func outerRules(folder string) (g gitRules, err error) {
	path, err := disk.Abs(folder)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return g, problem.OnFile(folder, err)
	}
	path, ascent := findWorkTree(path)
	for _, name := range slices.Backward(ascent) {
		if g, err = g.enterPath(path); err != nil {
			return gitRules{}, problem.OnFile(path, err)
		}
		if g.ignores(name, true) {
			return gitRules{}, nil
		}
		g.inside = disk.Join(g.inside, name)
		path = filepath.Join(path, name)
	}
	return g, nil
}

// findWorkTree returns the top of the work tree around a folder, and the names of
// the folders that it left on the way up. Outside any work tree it returns nothing.
func findWorkTree(folder string) (top string, ascent []string) {
	for {
		if _, isTop := commonGitFolder(folder); isTop {
			return folder, ascent
		}
		parent := filepath.Dir(folder)
		if parent == folder {
			return "", nil
		}
		ascent = append(ascent, filepath.Base(folder))
		folder = parent
	}
}

func (g gitRules) enterPath(path string) (gitRules, error) {
	dir, err := disk.OS{}.OpenDir(path)
	if err != nil {
		return g, err
	}
	defer disk.Release(dir)
	return g.enter(dir, path)
}
