package pattern

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"
)

// An Ignore is the rules of one ignore file on top of those that it overrides.
// A nil Ignore ignores nothing.
type Ignore struct {
	outer        *Ignore
	folder       string // where the file lies: empty, or with a trailing slash
	rules        []rule
	names, paths globSet // of the rules without and with a slash
}

type rule struct {
	glob                           string
	anchored, foldersOnly, negated bool
}

// With returns g overridden by the lines of an ignore file that lies in folder.
func (g *Ignore) With(folder string, lines []string) *Ignore {
	inner := &Ignore{outer: g}
	if folder != "" {
		inner.folder = widen(folder) + "/"
	}
	for _, line := range lines {
		r, ok := parseRule(line)
		switch {
		case !ok:
			continue
		case r.anchored:
			inner.paths.addGlob(r.glob, len(inner.rules))
		default:
			inner.names.addGlob(r.glob, len(inner.rules))
		}
		inner.rules = append(inner.rules, r)
	}
	inner.names.seal()
	inner.paths.seal()
	return inner
}

// Match reports whether git ignores a path whose folders it does not ignore.
func (g *Ignore) Match(entry string, isFolder bool) bool {
	entry = widen(entry)
	for ; g != nil; g = g.outer {
		last := -1 // the last rule that matches decides
		found := func(number int) {
			if isFolder || !g.rules[number].foldersOnly {
				last = max(last, number)
			}
		}
		g.names.match(lastName(entry), found)
		g.paths.match(strings.TrimPrefix(entry, g.folder), found)
		if last >= 0 {
			return !g.rules[last].negated
		}
	}
	return false
}

// widen composes accents and then makes a character of each byte, since git's ?
// and [...] match one byte where doublestar's match one character.
func widen(s string) string {
	if isASCII(s) {
		return s
	}
	var wide strings.Builder
	for _, b := range []byte(norm.NFC.String(s)) {
		wide.WriteRune(rune(b))
	}
	return wide.String()
}

func parseRule(line string) (r rule, ok bool) {
	trimmed := strings.TrimRight(line, " ")
	if slashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`)); slashes%2 == 1 && trimmed != line {
		trimmed += " " // it was escaped
	}
	if strings.HasPrefix(trimmed, "#") {
		return rule{}, false
	}
	line, r.negated = strings.CutPrefix(trimmed, "!")
	line, r.foldersOnly = strings.CutSuffix(line, "/")
	r.anchored = strings.Contains(line, "/")
	r.glob, ok = translate(widen(strings.TrimPrefix(line, "/")))
	return r, ok && r.glob != "" && doublestar.ValidatePattern(r.glob)
}

// translate rewrites git's wildcards as doublestar's. A malformed pattern matches nothing.
func translate(pattern string) (glob string, ok bool) {
	var out strings.Builder
	for rest := pattern; rest != ""; {
		taken := 1
		switch c := rest[0]; c {
		case '\\':
			taken = min(2, len(rest))
			out.WriteString(rest[:taken])
		case '{', '}':
			out.WriteString(`\` + rest[:1])
		case '*':
			after := strings.TrimLeft(rest, "*")
			taken = len(rest) - len(after)
			out.WriteByte('*')
			before := pattern[:len(pattern)-len(rest)]
			if taken > 1 && (before == "" || strings.HasSuffix(before, "/")) && (after == "" || after[0] == '/') {
				out.WriteByte('*')
			}
		case '[':
			var class string
			if class, rest, ok = translateClass(rest[1:]); !ok {
				return "", false
			}
			out.WriteString(class)
			taken = 0
		default:
			out.WriteByte(c)
		}
		rest = rest[taken:]
	}
	return out.String(), true
}

// namedClasses gives the POSIX classes as pairs of first and last byte.
var namedClasses = map[string]string{
	"alnum": "09AZaz", "alpha": "AZaz", "blank": "  \t\t", "cntrl": "\x00\x1f\x7f\x7f", "digit": "09", "graph": "!~",
	"lower": "az", "print": " ~", "punct": "!/:@[`{~", "space": "\t\n\r\r  ", "upper": "AZ", "xdigit": "09AFaf",
}

// translateClass takes what follows a [ and spells the class out, byte by byte.
func translateClass(text string) (class, rest string, ok bool) {
	var member [256]bool
	include := func(low, high rune) {
		for c := low; c <= high; c++ {
			member[c] = true
		}
	}
	negated := strings.HasPrefix(text, "!") || strings.HasPrefix(text, "^")
	if negated {
		text = text[1:]
	}
	chars, previous := []rune(text), rune(-1)
	literal := func(i int) (rune, int) {
		if chars[i] == '\\' && i+1 < len(chars) {
			i++
		}
		return chars[i], i + 1
	}
	for i := 0; i < len(chars); {
		name, _, closed := strings.Cut(string(chars[i:]), "]")
		switch {
		case chars[i] == ']' && i > 0:
			return spellClass(&member, negated), string(chars[i+1:]), true
		case closed && len(name) > 2 && strings.HasPrefix(name, "[:") && strings.HasSuffix(name, ":"):
			ranges, known := namedClasses[name[2:len(name)-1]]
			if !known {
				return "", "", false
			}
			for ; ranges != ""; ranges = ranges[2:] {
				include(rune(ranges[0]), rune(ranges[1]))
			}
			previous, i = -1, i+len(name)+1
		case chars[i] == '-' && previous >= 0 && i+1 < len(chars) && chars[i+1] != ']':
			var high rune
			high, i = literal(i + 1)
			include(previous, high)
			previous = -1
		default:
			previous, i = literal(i)
			include(previous, previous)
		}
	}
	return "", "", false
}

func spellClass(member *[256]bool, negated bool) string {
	class := []rune("[\x00") // No name holds a NUL; it keeps the class from being empty.
	for c, in := range member {
		if in != negated && c != '/' {
			class = append(class, '\\', rune(c))
		}
	}
	return string(class) + "]"
}
