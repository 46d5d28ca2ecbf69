package cmdline

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
)

// A Line is a command line in the order that the library wants: the command, its
// flags as --name=value, and then the arguments.
type Line struct {
	Topic      // the command, or as much of it as was recognised
	Help  bool // --help was given

	program     *cli.Command
	flags, args []string
	values      map[string][]string // those of the flags, by long name
	synonyms    map[string]string
}

// Reorder takes the words after the program's name. Flags may stand anywhere
// before "--", and short ones may be joined, as in -qfj4. synonyms holds what to
// suggest for an unknown "word" or "command -flag". The Line is never nil.
func Reorder(program *cli.Command, synonyms map[string]string, words []string) (*Line, error) {
	l := &Line{Topic: Root(program), program: program, synonyms: synonyms}
	words, err := l.takeCommand(words)
	if err != nil {
		return l, err
	}
	if err := l.takeFlagsAndArguments(words); err != nil {
		return l, err
	}
	if len(l.Subcommands) > 0 && len(l.args) > 0 {
		return l, l.unknownCommand(l.args[0])
	}
	return l, nil
}

// Run has the library parse the line and call the command's action.
func (l *Line) Run(ctx context.Context) error {
	for _, flag := range l.Flags {
		// The library copies a list to its short name by way of JSON, which spoils
		// bytes that are not UTF-8. The line has only long names, so the short ones can go.
		if list, ok := flag.(*cli.StringSliceFlag); ok {
			list.Aliases = nil
		}
	}
	return newApp(l.program).RunContext(ctx, slices.Concat(l.words, l.flags, []string{"--"}, l.args))
}

// takeCommand finds the command, and returns words without its names. Flags and their values may come before those.
func (l *Line) takeCommand(words []string) ([]string, error) {
	i := 0
	for i < len(words) && len(l.Subcommands) > 0 {
		command := l.subcommand(words[i])
		afterFlag := i > 0 && strings.HasPrefix(words[i-1], "-")
		isValue := afterFlag && l.takesValueInAny(words[i-1], words[i+1:])
		switch {
		case command != nil && !isValue:
			l.Topic = l.child(command)
			words = slices.Concat(words[:i], words[i+1:])
		case afterFlag || strings.HasPrefix(words[i], "-"):
			i++
		default:
			return nil, l.unknownCommand(words[i])
		}
	}
	return words, nil
}

// subcommand returns the one that has this name or alias, or nil.
func (l *Line) subcommand(word string) *cli.Command { return l.Command.Command(word) }

// takesValueInAny reports whether any of the words names a command in which flag takes
// the word after it. That is how "-x list pack dir" is found to be a pack, not a list.
func (l *Line) takesValueInAny(flag string, words []string) bool {
	for _, word := range words {
		command := l.subcommand(word)
		if command == nil {
			continue
		}
		// Offer the flag a value that suits every kind, and see whether it takes that.
		trial := &Line{Topic: l.child(command)}
		left, err := trial.takeFlags(flag, []string{"0"})
		if err == nil && len(left) == 0 {
			return true
		}
	}
	return false
}

func (l *Line) takeFlagsAndArguments(words []string) (err error) {
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		switch {
		case word == "--":
			l.args = append(l.args, words...)
			return nil
		case word == "-" || !strings.HasPrefix(word, "-"):
			l.args = append(l.args, word)
		default:
			words, err = l.takeFlags(word, words)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// takeFlags reads one word that starts with a dash. It returns rest, the words after it, without any that it took as a value.
func (l *Line) takeFlags(word string, rest []string) ([]string, error) {
	text, twoDashes := strings.CutPrefix(word[1:], "-")
	name, value, hasValue := strings.Cut(text, "=")
	// The number of dashes does not matter here, since Go programmers write long flags with one.
	if o, found := l.lookUp(name); found {
		return l.takeFlag(o, value, hasValue, rest)
	}
	if twoDashes {
		return nil, l.unknownFlag("--", name)
	}
	return l.takeJoinedFlags(text, rest)
}

// takeJoinedFlags reads short flags such as qfj4. The first that takes a value gets all that follows its letter.
func (l *Line) takeJoinedFlags(letters string, rest []string) ([]string, error) {
	for i, letter := range letters {
		o, found := l.lookUp(string(letter))
		if !found {
			return nil, l.unknownFlag("-", string(letter))
		}
		if !o.isSwitch() {
			value := letters[i+1:]
			return l.takeFlag(o, value, value != "", rest)
		}
		l.set(o, "true")
	}
	return rest, nil
}

// takeFlag records a flag. If that needs a value and its own word had none, it takes the first of rest.
func (l *Line) takeFlag(o option, value string, hasValue bool, rest []string) ([]string, error) {
	switch {
	case hasValue:
	case o.isSwitch():
		value = "true"
	case len(rest) == 0:
		return nil, &UsageError{Text: "--" + o.long + " needs a value"}
	default:
		value = rest[0]
		rest = rest[1:]
	}
	value, err := o.checkValue(value)
	if err != nil {
		return nil, err
	}
	l.set(o, value)
	return rest, nil
}

// checkValue returns a value in the form for the library, whose own messages for a wrong one are hard to read.
func (o option) checkValue(value string) (string, error) {
	if o.isSwitch() && value != "true" && value != "false" {
		return "", &UsageError{Text: "--" + o.long + " takes no value"}
	}
	if _, isNumber := o.Flag.(*cli.IntFlag); !isNumber {
		return value, nil
	}
	number, err := strconv.ParseUint(value, 10, 16)
	if err != nil {
		return "", &UsageError{Text: fmt.Sprintf("--%s needs a whole number from 0 to 65535, not %q", o.long, value)}
	}
	return strconv.FormatUint(number, 10), nil // The library would read 010 as octal.
}

func (l *Line) set(o option, value string) {
	if o.long == "help" {
		l.Help = value == "true"
		return
	}
	l.flags = append(l.flags, "--"+o.long+"="+value)
	if l.values == nil {
		l.values = map[string][]string{}
	}
	l.values[o.long] = append(l.values[o.long], value)
}

// lookUp finds a flag by its long or its short name.
func (l *Line) lookUp(name string) (o option, found bool) {
	for _, o := range l.options() {
		if slices.Contains(o.Names(), name) {
			return o, true
		}
	}
	return option{}, false
}
