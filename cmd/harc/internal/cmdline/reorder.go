package cmdline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// A UsageError is a command line that makes no sense.
type UsageError struct {
	Text    string
	Nearest string // what may have been meant, if anything
}

func (e *UsageError) Error() string { return e.Text }

// A Line is a command line in the order that the library wants: the command, its
// flags as --name=value, and then the arguments.
type Line struct {
	Topic
	Help bool

	program     *cli.Command
	flags, args []string
	synonyms    map[string]string
}

// Reorder takes the words after the program's name. Flags may stand anywhere
// before "--", and short ones may be joined, as in -qfj4. synonyms holds what to
// suggest for an unknown "word" or "command -flag". The Line is never nil.
func Reorder(program *cli.Command, synonyms map[string]string, words []string) (*Line, error) {
	l := &Line{Topic: Root(program), program: program, synonyms: synonyms}
	words, err := l.takeCommand(words)
	for err == nil && len(words) > 0 {
		word := words[0]
		switch words = words[1:]; {
		case word == "--":
			l.args, words = append(l.args, words...), nil
		case word == "-" || !strings.HasPrefix(word, "-"):
			l.args = append(l.args, word)
		default:
			words, err = l.takeFlags(word, words)
		}
	}
	if err == nil && len(l.Subcommands) > 0 && len(l.args) > 0 {
		err = l.unknownCommand(l.args[0])
	}
	return l, err
}

// Run has the library parse the line and call the command's action.
func (l *Line) Run(ctx context.Context) error {
	for _, flag := range l.Flags {
		// The library copies a list to its short name by way of JSON, which spoils bytes that are not UTF-8.
		if list, ok := flag.(*cli.StringSliceFlag); ok {
			list.Aliases = nil
		}
	}
	return newApp(l.program).RunContext(ctx, slices.Concat(l.words, l.flags, []string{"--"}, l.args))
}

// takeCommand takes the command's names out of words. Flags may come first.
func (l *Line) takeCommand(words []string) ([]string, error) {
	for i := 0; i < len(words) && len(l.Subcommands) > 0; {
		command, afterFlag := l.Command.Command(words[i]), i > 0 && strings.HasPrefix(words[i-1], "-")
		switch {
		case command != nil && (!afterFlag || !l.isValue(words[i-1], words[i+1:])):
			l.Topic, words = l.child(command), slices.Concat(words[:i], words[i+1:])
		case afterFlag || strings.HasPrefix(words[i], "-"):
			i++
		default:
			return nil, l.unknownCommand(words[i])
		}
	}
	return words, nil
}

// isValue reports whether a later word names a command for which flag takes the word after it.
func (l *Line) isValue(flag string, later []string) bool {
	return slices.ContainsFunc(later, func(word string) bool {
		command := l.Command.Command(word)
		if command == nil {
			return false
		}
		left, err := (&Line{Topic: l.child(command)}).takeFlags(flag, []string{"0"})
		return err == nil && len(left) == 0
	})
}

// takeFlags reads one word of flags, and returns the words after it that it leaves.
func (l *Line) takeFlags(word string, rest []string) ([]string, error) {
	text, long := strings.CutPrefix(word[1:], "-")
	name, value, hasValue := strings.Cut(text, "=")
	switch o, err := l.lookUp(word[:len(word)-len(text)], name); {
	case err == nil: // Go programmers write long flags with one dash too.
		return l.take(o, value, hasValue, rest)
	case long:
		return nil, err
	}
	for i, letter := range text {
		o, err := l.lookUp("-", string(letter))
		if err != nil {
			return nil, err
		}
		if o.value != "" {
			return l.take(o, text[i+1:], i+1 < len(text), rest)
		}
		l.set(o, "true")
	}
	return rest, nil
}

// take records a flag, with the next word as its value if it needs one.
func (l *Line) take(o option, value string, hasValue bool, rest []string) ([]string, error) {
	switch {
	case o.value == "" && !hasValue:
		value = "true"
	case o.value == "" && value != "true" && value != "false":
		return nil, &UsageError{Text: "--" + o.long + " takes no value"}
	case !hasValue && len(rest) == 0:
		return nil, &UsageError{Text: "--" + o.long + " needs a value"}
	case !hasValue:
		value, rest = rest[0], rest[1:]
	}
	if _, isNumber := o.Flag.(*cli.IntFlag); isNumber {
		number, err := strconv.ParseUint(value, 10, 16)
		if err != nil {
			return nil, &UsageError{Text: fmt.Sprintf("--%s needs a whole number from 0 to 65535, not %q", o.long, value)}
		}
		value = strconv.FormatUint(number, 10) // or 010 would be octal
	}
	l.set(o, value)
	return rest, nil
}

func (l *Line) set(o option, value string) {
	if o.long == "help" {
		l.Help = value == "true"
	} else {
		l.flags = append(l.flags, "--"+o.long+"="+value)
	}
}

func (l *Line) lookUp(dashes, name string) (option, error) {
	var names []string
	for _, o := range l.options() {
		if name == o.long || name == o.short && name != "" {
			return o, nil
		}
		names = append(names, "--"+o.long)
	}
	return option{}, &UsageError{"unknown flag " + dashes + name, cmp.Or(l.synonyms[l.Name+" "+dashes+name], nearest("--"+name, names))}
}

func (l *Line) unknownCommand(word string) error {
	var names []string
	for _, command := range l.Subcommands {
		names = append(names, command.Name)
	}
	return &UsageError{fmt.Sprintf("unknown command %q", word), nearest(cmp.Or(l.synonyms[word], word), names)}
}

// nearest returns the choice that is closest to word, if any is close. A wrong
// letter counts less than a missing one, so two swapped letters are close. The
// library would suggest something for any word, however far.
func nearest(word string, choices []string) (best string) {
	const wrong, missing = 2, 3
	least := min(len(strings.TrimLeft(word, "-"))/2, 2)*missing + 1
	for _, choice := range choices {
		distance := smetrics.WagnerFischer(word, choice, missing, missing, wrong)
		if len(word) > 3 && strings.HasPrefix(choice, word) {
			distance = wrong
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}
