package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xrash/smetrics"
)

// A UsageError is a command line that makes no sense.
type UsageError struct {
	Text    string
	Nearest string // what may have been meant, if anything
}

func (e *UsageError) Error() string { return e.Text }

// Parse reads the words after the program's name. Flags may stand anywhere
// before "--", and short ones may be joined, as in -qfj4. synonyms holds what to
// suggest for an unknown "word" or "command -flag". The Call is never nil.
func Parse(ctx context.Context, program *Command, synonyms map[string]string, words []string) (*Call, error) {
	c := &Call{Topic: rootOf(program), Context: ctx, values: map[string][]string{}, synonyms: synonyms}
	words, err := c.findCommand(words)
	for err == nil && len(words) > 0 {
		word := words[0]
		switch words = words[1:]; {
		case word == "--":
			c.Args, words = append(c.Args, words...), nil
		case word == "-" || !strings.HasPrefix(word, "-"):
			c.Args = append(c.Args, word)
		case strings.HasPrefix(word, "--"):
			words, err = c.longFlag(word[2:], words)
		default:
			words, err = c.shortFlags(word[1:], words)
		}
	}
	if err == nil && len(c.Subcommands) > 0 && len(c.Args) > 0 {
		err = c.unknownCommand(c.Args[0])
	}
	return c, err
}

// findCommand takes the command's names out of words.
func (c *Call) findCommand(words []string) ([]string, error) {
	for i := 0; i < len(words) && len(c.Subcommands) > 0; {
		word := words[i]
		at := slices.IndexFunc(c.Subcommands, func(command *Command) bool { return command.Name == word })
		switch mayBeValue := i > 0 && strings.HasPrefix(words[i-1], "-"); {
		case at >= 0:
			c.Topic, words = c.child(c.Subcommands[at]), slices.Concat(words[:i], words[i+1:])
		case mayBeValue || strings.HasPrefix(word, "-"):
			i++
		default:
			return nil, c.unknownCommand(word)
		}
	}
	return words, nil
}

func (c *Call) unknownCommand(word string) error {
	var names []string
	for _, command := range c.Subcommands {
		names = append(names, command.Name)
	}
	return &UsageError{fmt.Sprintf("unknown command %q", word), nearest(cmp.Or(c.synonyms[word], word), names)}
}

// nearest returns the choice that is closest to word, if any is close. A wrong
// letter counts less than a missing one, so two swapped letters are close.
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

func (c *Call) lookup(dashes, name string) (Flag, error) {
	var names []string
	for _, flag := range c.options() {
		if name == flag.long || name == flag.short && name != "" {
			return flag, nil
		}
		names = append(names, "--"+flag.long)
	}
	return Flag{}, &UsageError{"unknown flag " + dashes + name, cmp.Or(c.synonyms[c.Name+" "+dashes+name], nearest("--"+name, names))}
}

// The functions that read a flag return the words that they leave.

func (c *Call) longFlag(text string, rest []string) ([]string, error) {
	name, value, hasValue := strings.Cut(text, "=")
	flag, err := c.lookup("--", name)
	if err != nil {
		return nil, err
	}
	return c.take(flag, value, hasValue, rest)
}

func (c *Call) shortFlags(letters string, rest []string) ([]string, error) {
	// Go programmers write long flags with one dash.
	name, _, _ := strings.Cut(letters, "=")
	if _, err := c.lookup("-", name); err == nil {
		return c.longFlag(letters, rest)
	}
	for i, letter := range letters {
		flag, err := c.lookup("-", string(letter))
		switch {
		case err != nil:
			return nil, err
		case flag.kind != kindSwitch:
			return c.take(flag, letters[i+1:], i+1 < len(letters), rest)
		}
		c.values[flag.long] = []string{"true"}
	}
	return rest, nil
}

// take records a flag, with the next word as its value if it needs one.
func (c *Call) take(flag Flag, value string, hasValue bool, rest []string) ([]string, error) {
	switch {
	case flag.kind == kindSwitch && !hasValue:
		value = "true"
	case flag.kind == kindSwitch && value != "true" && value != "false":
		return nil, &UsageError{Text: "--" + flag.long + " takes no value"}
	case !hasValue && len(rest) == 0:
		return nil, &UsageError{Text: "--" + flag.long + " needs a value"}
	case !hasValue:
		value, rest = rest[0], rest[1:]
	}
	if flag.kind == kindNumber {
		if _, err := strconv.ParseUint(value, 10, 16); err != nil {
			return nil, &UsageError{Text: fmt.Sprintf("--%s needs a whole number from 0 to 65535, not %q", flag.long, value)}
		}
	}
	c.values[flag.long] = append(c.values[flag.long], value)
	return rest, nil
}
