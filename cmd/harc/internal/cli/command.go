// Package cli parses a command line by the definitions of its commands, and
// derives help, the man page and shell completion from the same definitions.
//
// It stands in for a library because start-up time is a feature; see
// docs/architecture.md.
package cli

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// A Command is the program or one of its commands. It has Subcommands or an Action.
type Command struct {
	Name        string
	ArgsUsage   string // a|b|c here lists the choices
	Usage       string // a phrase
	Description string // paragraphs, one a line
	Examples    string // one a line
	Flags       []Flag
	Subcommands []*Command
	Action      func(*Call) error
	ExitCodes   [][2]string // each with its meaning
}

// A Flag is an option of a command.
type Flag struct {
	long, short string // without dashes; short may be empty
	kind        kind
	value       string // the name of its value
	choices     []string
	usage       string
}

type kind uint8

const (
	kindSwitch kind = iota
	kindNumber
	kindText
	kindList
)

// The names of a flag are its long one and, after a space, any short one. In
// its usage, a word in backquotes names the value; a|b|c there lists its choices.

// Switch returns a flag without a value.
func Switch(names, usage string) Flag { return newFlag(kindSwitch, names, usage) }

// Number returns a flag whose value is a small whole number.
func Number(names, usage string) Flag { return newFlag(kindNumber, names, usage) }

// Text returns a flag whose value is any text.
func Text(names, usage string) Flag { return newFlag(kindText, names, usage) }

// List returns a flag that may be given several times.
func List(names, usage string) Flag { return newFlag(kindList, names, usage) }

func newFlag(k kind, names, usage string) Flag {
	f := Flag{kind: k, usage: usage}
	f.long, f.short, _ = strings.Cut(names, " ")
	if parts := strings.Split(usage, "`"); len(parts) == 3 {
		if f.value, f.choices = parts[1], choicesIn(parts[1]); f.choices != nil {
			last := len(f.choices) - 1
			f.value, parts[1] = "NAME", strings.Join(f.choices[:last], ", ")+" or "+f.choices[last]
		}
		f.usage = strings.Join(parts, "")
	}
	return f
}

func choicesIn(text string) []string {
	if strings.Contains(text, "|") {
		return strings.Split(text, "|")
	}
	return nil
}

// spellings returns the flag as it can be typed, short form first.
func (f Flag) spellings() []string {
	if f.short == "" {
		return []string{"--" + f.long}
	}
	return []string{"-" + f.short, "--" + f.long}
}

func (f Flag) String() string {
	return strings.TrimSpace(strings.Join(f.spellings(), ", ") + " " + f.value)
}

// A Topic is a command with the words that lead to it.
type Topic struct {
	*Command
	words []string
}

func rootOf(program *Command) Topic { return Topic{program, []string{program.Name}} }

func (t Topic) child(command *Command) Topic {
	return Topic{command, append(slices.Clip(t.words), command.Name)}
}

// all returns t and every topic below it.
func (t Topic) all() []Topic {
	topics := []Topic{t}
	for _, command := range t.Subcommands {
		topics = append(topics, t.child(command).all()...)
	}
	return topics
}

// Path returns the words that lead to the command, the program's name first.
func (t Topic) Path() string { return strings.Join(t.words, " ") }

// options returns the command's flags and the one that every command has.
func (t Topic) options() []Flag {
	return append(slices.Clip(t.Flags), Switch("help h", "show this help"))
}

func (t Topic) synopsis() string {
	if len(t.Subcommands) > 0 {
		return t.Path() + " COMMAND [flags] ..."
	}
	return t.Path() + " [flags] " + t.ArgsUsage
}

// about returns the command's paragraphs.
func (t Topic) about() string {
	return strings.ToUpper(t.Usage[:1]) + t.Usage[1:] + ". " + t.Description
}

// A Call is a parsed command line. Its methods take the long names of flags.
type Call struct {
	Topic
	Context  context.Context
	Args     []string
	values   map[string][]string
	synonyms map[string]string
}

// IsSet reports whether a flag was given.
func (c *Call) IsSet(name string) bool { return len(c.values[name]) > 0 }

// Strings returns every value that a flag was given.
func (c *Call) Strings(name string) []string { return c.values[name] }

// String returns a flag's last value, or "".
func (c *Call) String(name string) string {
	if values := c.values[name]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

// Bool reports whether a switch is on.
func (c *Call) Bool(name string) bool { return c.String(name) == "true" }

// Int returns a number, or 0.
func (c *Call) Int(name string) int {
	n, _ := strconv.Atoi(c.String(name)) // Parse has checked it
	return n
}

// Arguments returns the arguments if there are from least to most; most < 0 is no limit.
func (c *Call) Arguments(least, most int) ([]string, error) {
	switch {
	case len(c.Args) < least:
		return nil, &UsageError{Text: c.Name + " needs " + c.ArgsUsage}
	case most >= 0 && len(c.Args) > most:
		return nil, &UsageError{Text: c.Name + " takes only " + c.ArgsUsage + ", not also " + strconv.Quote(c.Args[most])}
	}
	return c.Args, nil
}
