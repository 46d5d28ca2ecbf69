package disk

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// CheckName reports why the system named by goos cannot hold a file of that name.
func CheckName(goos, name string) error {
	switch {
	case goos != "windows" && goos != "darwin":
		return nil
	case !utf8.ValidString(name):
		return errors.New("this system needs names in UTF-8")
	case goos == "darwin":
		return nil
	case strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"\|?*`, r) }):
		return errors.New(`a name on Windows cannot hold a control character or any of < > : " \ | ? *`)
	case strings.HasSuffix(name, ".") || strings.HasSuffix(name, " "):
		return errors.New("a name on Windows cannot end in a dot or a space")
	case isWindowsDevice(name):
		return errors.New("the name is that of a device on Windows")
	}
	return nil
}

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
	probe := TempName()
	file, err := dir.Create(probe+"a\u00e9", 0o600)
	if err != nil {
		return nil, nil //nolint:nilerr // The first real file will report it, by name.
	}
	Release(file)
	_, caseErr := dir.Lookup(probe+"A\u00e9", false)
	_, accentErr := dir.Lookup(probe+"ae\u0301", false)
	if err := dir.Remove(probe + "a\u00e9"); err != nil || caseErr != nil && accentErr != nil {
		return nil, err
	}
	return func(name string) string {
		if accentErr == nil {
			name = norm.NFD.String(name)
		}
		if caseErr == nil {
			name = strings.ToLower(strings.ToUpper(name))
		}
		return name
	}, nil
}
