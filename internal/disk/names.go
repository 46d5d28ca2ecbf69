package disk

import (
	"errors"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// CheckName reports why the system named by goos cannot hold a file of that name.
func CheckName(goos, name string) error {
	const maxOnWindows = 255
	switch {
	case goos != "windows" && goos != "darwin":
		return nil
	case !utf8.ValidString(name):
		return errors.New("this system needs names in UTF-8")
	case goos == "darwin":
		return nil
	case strings.ContainsFunc(name, isReservedOnWindows):
		return errors.New(`a name on Windows cannot hold a control character or any of < > : " \ | ? *`)
	case strings.HasSuffix(name, ".") || strings.HasSuffix(name, " "):
		return errors.New("a name on Windows cannot end in a dot or a space")
	case len(name) > maxOnWindows && len(utf16.Encode([]rune(name))) > maxOnWindows:
		return errors.New("a name on Windows cannot be longer than 255 characters")
	case isWindowsDevice(name):
		return errors.New("the name is that of a device on Windows")
	}
	return nil
}

// CheckOutput reports why this system cannot make a file at path. Windows would not complain, but drop a dot
// at the end, write into a hidden part of another file, or take nul.harc for NUL. That itself is allowed, as are pipes.
func CheckOutput(path string) error {
	_, name := filepath.Split(path)
	isDevice := strings.EqualFold(name, "NUL") || strings.HasPrefix(filepath.FromSlash(path), `\\.\`)
	if isDevice {
		return nil
	}
	return checkLastName(path)
}

// CheckFolder is CheckOutput for a folder.
func CheckFolder(path string) error { return checkLastName(filepath.Clean(path)) }

func checkLastName(path string) error {
	_, name := filepath.Split(path)
	if !onWindows || name == "." || name == ".." {
		return nil
	}
	return CheckName(runtime.GOOS, name)
}

// FoldCase gives one form to names that differ only in case.
// Some letters have two lower-case forms, which meet only in upper case.
func FoldCase(name string) string { return strings.ToLower(strings.ToUpper(name)) }

// AsTyped gives one form to the ways in which a user of this system may type a name: on Windows, case does not count.
func AsTyped(name string) string {
	if onWindows {
		return FoldCase(name)
	}
	return name
}

func isReservedOnWindows(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"\|?*`, r) }

func isWindowsDevice(name string) bool {
	stem, _, _ := strings.Cut(name, ".")
	stem = strings.ToUpper(strings.TrimRight(stem, " "))
	if strings.HasPrefix(stem, "COM") || strings.HasPrefix(stem, "LPT") {
		return utf8.RuneCountInString(stem) == 4 && strings.ContainsAny(stem[3:], "123456789¹²³")
	}
	return slices.Contains([]string{"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"}, stem)
}

// Folding finds out whether dir ignores case or how accents are composed. It
// returns a function that maps such names alike, or nil if dir tells all apart
// or cannot be written to.
func Folding(dir Dir) (func(name string) string, error) {
	const (
		original   = "a\u00e9"
		otherCase  = "A\u00e9"
		decomposed = "ae\u0301"
	)
	prefix := TempName()
	probe, err := dir.Create(prefix+original, privateMode)
	if err != nil {
		return nil, nil //nolint:nilerr // The first real file will report it, by name.
	}
	Release(probe)
	ignoresCase := holds(dir, prefix+otherCase)
	ignoresComposition := holds(dir, prefix+decomposed)
	if err := dir.Remove(prefix + original); err != nil {
		return nil, err
	}
	if !ignoresCase && !ignoresComposition {
		return nil, nil
	}
	return func(name string) string {
		if ignoresComposition {
			name = norm.NFD.String(name)
		}
		if ignoresCase {
			name = FoldCase(name)
		}
		return name
	}, nil
}

// holds reports whether dir has anything of that name.
func holds(dir Dir, name string) bool {
	_, err := dir.Lookup(name, false)
	return err == nil
}
