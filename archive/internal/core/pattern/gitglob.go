package pattern

import "strings"

// translate rewrites git's wildcards as doublestar's. It reports false for a malformed pattern.
func translate(pattern string) (glob string, ok bool) {
	var out strings.Builder
	for rest := pattern; rest != ""; {
		switch rest[0] {
		case '\\':
			escape := rest[:min(2, len(rest))]
			out.WriteString(escape)
			rest = rest[len(escape):]
		case '{', '}': // Git has no alternatives.
			out.WriteString(`\` + rest[:1])
			rest = rest[1:]
		case '*':
			before := strings.TrimSuffix(pattern, rest)
			after := strings.TrimLeft(rest, "*")
			out.WriteString(translateStars(before, len(rest)-len(after), after))
			rest = after
		case '[':
			var class string
			class, rest, ok = translateClass(rest[1:])
			if !ok {
				return "", false
			}
			out.WriteString(class)
		default:
			out.WriteByte(rest[0])
			rest = rest[1:]
		}
	}
	return out.String(), true
}

// translateStars takes a series of stars. Several match across folders only if they are a whole name.
func translateStars(before string, stars int, after string) string {
	startsName := before == "" || strings.HasSuffix(before, "/")
	endsName := after == "" || strings.HasPrefix(after, "/")
	if stars > 1 && startsName && endsName {
		return "**"
	}
	return "*"
}

// translateClass takes what follows a [, and returns the class and what follows its ].
// The pattern has been widened, so each of its characters stands for one byte.
func translateClass(text string) (class, rest string, ok bool) {
	negated := strings.HasPrefix(text, "!") || strings.HasPrefix(text, "^")
	if negated {
		text = text[1:]
	}
	p := classParser{rest: []rune(text)}
	for len(p.rest) > 0 {
		// The first member is read before any ] is looked for, since it may be one.
		if !p.readMember() {
			break
		}
		if len(p.rest) > 0 && p.rest[0] == ']' {
			return p.members.spell(negated), string(p.rest[1:]), true
		}
	}
	return "", "", false
}

// A classParser reads the inside of a class such as [a-z_[:digit:]].
type classParser struct {
	rest    []rune
	members byteSet
}

// readMember reads one character, range or named class. It reports false for a name that is unknown.
func (p *classParser) readMember() bool {
	if name, isNamed := p.className(); isNamed {
		p.rest = p.rest[len([]rune("[:"+name+":]")):]
		return p.members.addNamed(name)
	}
	low := p.readChar()
	p.members.addRange(low, low) // As in git, it counts even if the range runs backwards.
	startsRange := len(p.rest) > 1 && p.rest[0] == '-' && p.rest[1] != ']'
	if startsRange {
		p.rest = p.rest[1:]
		p.members.addRange(low, p.readChar())
	}
	return true
}

// className returns the name if a class such as [:digit:] comes next.
func (p *classParser) className() (name string, ok bool) {
	inside, opened := strings.CutPrefix(string(p.rest), "[:")
	inside, _, closed := strings.Cut(inside, "]")
	name, endsInColon := strings.CutSuffix(inside, ":")
	return name, opened && closed && endsInColon
}

// readChar reads one character, which may be escaped.
func (p *classParser) readChar() rune {
	if p.rest[0] == '\\' && len(p.rest) > 1 {
		p.rest = p.rest[1:]
	}
	c := p.rest[0]
	p.rest = p.rest[1:]
	return c
}

type byteSet [256]bool

func (s *byteSet) addRange(low, high rune) {
	for c := low; c <= high; c++ {
		s[c] = true
	}
}

// namedClasses gives the POSIX classes as pairs of first and last byte.
var namedClasses = map[string][]string{
	"alnum":  {"09", "AZ", "az"},
	"alpha":  {"AZ", "az"},
	"blank":  {"  ", "\t\t"},
	"cntrl":  {"\x00\x1f", "\x7f\x7f"},
	"digit":  {"09"},
	"graph":  {"!~"},
	"lower":  {"az"},
	"print":  {" ~"},
	"punct":  {"!/", ":@", "[`", "{~"},
	"space":  {"\t\n", "\r\r", "  "},
	"upper":  {"AZ"},
	"xdigit": {"09", "AF", "af"},
}

func (s *byteSet) addNamed(name string) (known bool) {
	pairs, known := namedClasses[name]
	for _, pair := range pairs {
		s.addRange(rune(pair[0]), rune(pair[1]))
	}
	return known
}

// spell returns the set, or its complement, as a class of doublestar's that never matches a slash.
func (s *byteSet) spell(negated bool) string {
	class := []rune("[\x00") // No name holds a NUL; it keeps the class from being empty.
	for c, isMember := range s {
		if isMember != negated && c != '/' {
			class = append(class, '\\', rune(c))
		}
	}
	return string(class) + "]"
}
