// Package cmdline adapts urfave/cli to the command lines that people type, and
// derives from its definitions what the library cannot: help that fits a narrow
// terminal, and completion for bash and zsh.
//
// A command's UsageText holds its examples, one a line. In its ArgsUsage, a|b|c
// lists the choices.
package cmdline

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// The names of a flag are its long one and, after a space, any short one. In
// its usage, a word in backquotes names the value.

// Switch returns a flag without a value.
func Switch(names, usage string) cli.Flag {
	all := strings.Fields(names)
	return &cli.BoolFlag{Name: all[0], Aliases: all[1:], Usage: usage}
}

// Number returns a flag whose value is a small whole number.
func Number(names, usage string) cli.Flag {
	all := strings.Fields(names)
	return &cli.IntFlag{Name: all[0], Aliases: all[1:], Usage: usage, Base: 10}
}

// Text returns a flag whose value is any text. Instead of a name, its backquotes may hold choices as a|b|c.
func Text(names, usage string) cli.Flag {
	all := strings.Fields(names)
	return &cli.StringFlag{Name: all[0], Aliases: all[1:], Usage: usage, TakesFile: namesFile(usage)}
}

// List returns a flag that may be given several times.
func List(names, usage string) cli.Flag {
	all := strings.Fields(names)
	return &cli.StringSliceFlag{Name: all[0], Aliases: all[1:], Usage: usage, KeepSpace: true, TakesFile: namesFile(usage)}
}

func namesFile(usage string) bool {
	return strings.Contains(usage, "`FILE`") || strings.Contains(usage, "`DIR`") || strings.Contains(usage, "`PATH`")
}

// An option is a flag, taken apart.
type option struct {
	cli.Flag
	long, short string // without dashes; short may be empty
	value       string // the name of its value; empty for a switch
	choices     []string
	usage       string
}

func optionOf(flag cli.Flag) option {
	names := append(flag.Names(), "")
	o := option{Flag: flag, long: names[0], short: names[1]}
	if documented, ok := flag.(cli.DocGenerationFlag); ok {
		o.usage = documented.GetUsage()
	}
	if parts := strings.Split(o.usage, "`"); len(parts) == 3 {
		if o.value, o.choices = parts[1], choicesIn(parts[1]); o.choices != nil {
			last := len(o.choices) - 1
			o.value, parts[1] = "NAME", strings.Join(o.choices[:last], ", ")+" or "+o.choices[last]
		}
		o.usage = strings.Join(parts, "")
	}
	return o
}

func choicesIn(text string) []string {
	if strings.Contains(text, "|") {
		return strings.Split(text, "|")
	}
	return nil
}

// spellings returns the flag as it can be typed, short form first.
func (o option) spellings() []string {
	if o.short == "" {
		return []string{"--" + o.long}
	}
	return []string{"-" + o.short, "--" + o.long}
}

// A Topic is a command with the words that lead to it.
type Topic struct {
	*cli.Command
	words []string
}

// Root returns the topic of the program itself.
func Root(program *cli.Command) Topic { return Topic{program, []string{program.Name}} }

func (t Topic) child(command *cli.Command) Topic {
	return Topic{command, append(slices.Clip(t.words), command.Name)}
}

// All returns t and every topic below it.
func (t Topic) All() []Topic {
	topics := []Topic{t}
	for _, command := range t.Subcommands {
		topics = append(topics, t.child(command).All()...)
	}
	return topics
}

// Path returns the words that lead to the command, the program's name first.
func (t Topic) Path() string { return strings.Join(t.words, " ") }

// options returns the command's flags and the one that every command has.
func (t Topic) options() (options []option) {
	for _, flag := range append(slices.Clip(t.Flags), Switch("help h", "show this help")) {
		options = append(options, optionOf(flag))
	}
	return options
}

// Synopsis returns how the command is typed.
func (t Topic) Synopsis() string {
	if len(t.Subcommands) > 0 {
		return t.Path() + " COMMAND [flags] ..."
	}
	return t.Path() + " [flags] " + t.ArgsUsage
}

// About returns the command's paragraphs, one a line.
func (t Topic) About() string {
	return strings.ToUpper(t.Usage[:1]) + t.Usage[1:] + ". " + t.Description
}

// newApp returns the library's form of the program, without the habits that get in the way.
func newApp(program *cli.Command) *cli.App {
	for _, t := range Root(program).All() {
		t.HideHelp = true // or an argument named "h" would ask for help
	}
	return &cli.App{
		Name: program.Name, Usage: program.Usage, Description: program.Description,
		Flags: program.Flags, Commands: program.Subcommands, Action: program.Action,
		HideHelp: true, HideVersion: true, DisableSliceFlagSeparator: true,
		ExitErrHandler: func(*cli.Context, error) {}, // the default exits the process
	}
}
