package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/manual"
	"harc/format"
)

// A call is a command line, sorted out. Package cli would take a flag after an
// argument for an argument, and knows neither -qf nor -j4.
type call struct {
	path          []*cli.Command
	flags, args   []string
	help, version bool
}

func (c *call) name() string {
	name := "harc"
	for _, command := range c.path {
		name += " " + command.Name
	}
	return name
}

func parseCall(app *cli.App, words []string) (*call, error) {
	c := new(call)
	words, err := c.findCommand(app.Commands, words)
	for err == nil && len(words) > 0 {
		word := words[0]
		switch words = words[1:]; {
		case word == "--":
			c.args, words = append(c.args, words...), nil
		case word == "-" || !strings.HasPrefix(word, "-"):
			c.args = append(c.args, word)
		case strings.HasPrefix(word, "--"):
			words, err = c.longFlag(word[2:], words)
		default:
			words, err = c.shortFlags(word[1:], words)
		}
	}
	return c, err
}

// findCommand takes the command's names out of words. Flags may come before them.
func (c *call) findCommand(choices []*cli.Command, words []string) ([]string, error) {
	for i := 0; i < len(words) && len(choices) > 0; i++ {
		word := words[i]
		if at := slices.IndexFunc(choices, func(command *cli.Command) bool { return command.Name == word }); at >= 0 {
			c.path, choices = append(c.path, choices[at]), choices[at].Subcommands
			words = slices.Delete(slices.Clone(words), i, i+1)
			i--
		} else if mayBeValue := i > 0 && strings.HasPrefix(words[i-1], "-"); !mayBeValue && !strings.HasPrefix(word, "-") {
			return nil, unknownCommand(word, choices)
		}
	}
	return words, nil
}

func (c *call) ownFlags() []cli.Flag {
	if len(c.path) == 0 {
		return nil
	}
	return c.path[len(c.path)-1].Flags
}

// lookup returns the flag of that name, or nil if it is one that every command has.
func (c *call) lookup(name, dashes string) (cli.Flag, error) {
	var names []string
	for _, flag := range c.ownFlags() {
		if slices.Contains(flag.Names(), name) {
			return flag, nil
		}
		names = append(names, "--"+flag.Names()[0])
	}
	switch name {
	case "help", "h":
		c.help = true
	case "version":
		c.version = true
	default:
		return nil, suggest(usagef("unknown flag %s%s", dashes, name), "--"+name, append(names, "--help", "--version"))
	}
	return nil, nil
}

func (c *call) longFlag(text string, rest []string) ([]string, error) {
	name, value, hasValue := strings.Cut(text, "=")
	flag, err := c.lookup(name, "--")
	if flag == nil {
		return rest, err
	}
	return c.take(flag, value, hasValue, rest)
}

func (c *call) shortFlags(letters string, rest []string) ([]string, error) {
	// Go programmers write long flags with one dash.
	name, _, _ := strings.Cut(letters, "=")
	if _, err := c.lookup(name, "-"); err == nil {
		return c.longFlag(letters, rest)
	}
	for i, letter := range letters {
		flag, err := c.lookup(string(letter), "-")
		switch {
		case err != nil:
			return nil, err
		case flag == nil:
		case manual.TakesValue(flag):
			return c.take(flag, letters[i+1:], i+1 < len(letters), rest)
		default:
			c.flags = append(c.flags, "--"+flag.Names()[0])
		}
	}
	return rest, nil
}

// take records a flag under its long name, with the next word as its value if it needs one.
func (c *call) take(flag cli.Flag, value string, hasValue bool, rest []string) ([]string, error) {
	long := "--" + flag.Names()[0]
	switch {
	case hasValue:
	case !manual.TakesValue(flag):
		value = "true"
	case len(rest) == 0:
		return nil, usagef("%s needs a value", long)
	default:
		value, rest = rest[0], rest[1:]
	}
	switch flag.(type) {
	case *cli.IntFlag:
		n, err := strconv.ParseUint(value, 10, 16)
		if err != nil {
			return nil, usagef("%s needs a whole number from 0 to 65535, not %q", long, value)
		}
		value = fmt.Sprint(n)
	case *cli.BoolFlag:
		if _, err := strconv.ParseBool(value); err != nil {
			return nil, usagef("%s takes no value", long)
		}
	}
	c.flags = append(c.flags, long+"="+value)
	return rest, nil
}

func (c *call) run(ctx context.Context, app *cli.App) error {
	choices := app.Commands
	if len(c.path) > 0 {
		choices = c.path[len(c.path)-1].Subcommands
	}
	switch {
	case c.help:
		return showHelp(os.Stdout, app, c.path)
	case c.version:
		_, err := fmt.Printf("harc %s (format version %d)\n", version, format.Version)
		return err
	case len(choices) > 0 && len(c.args) > 0:
		return unknownCommand(c.args[0], choices)
	case len(choices) > 0:
		if err := showHelp(os.Stderr, app, c.path); err != nil {
			return err
		}
		return usagef("name a command")
	}
	for _, command := range c.path {
		command.HideHelp = true // or an argument named "help" or "h" would be a command
	}
	return app.RunContext(ctx, slices.Concat(strings.Fields(c.name()), c.flags, []string{"--"}, c.args))
}

// arguments returns a command's arguments if there are from least to most; most < 0 is no limit.
func arguments(c *cli.Context, least, most int) ([]string, error) {
	args := c.Args().Slice()
	switch {
	case len(args) < least:
		return nil, usagef("%s needs %s", c.Command.Name, c.Command.ArgsUsage)
	case most >= 0 && len(args) > most:
		return nil, usagef("%s takes only %s, not also %q", c.Command.Name, c.Command.ArgsUsage, args[most])
	}
	return args, nil
}
