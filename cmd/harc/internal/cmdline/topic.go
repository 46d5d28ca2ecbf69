// Package cmdline adapts urfave/cli, here called the library, to the command lines that people
// type. From the library's definitions it also derives what the library cannot: help that fits
// a narrow terminal, a full man page, and completion for bash, zsh and PowerShell.
//
// A command's UsageText holds its examples, one a line. In its ArgsUsage, a|b|c
// lists the choices.
package cmdline

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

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
func (t Topic) All() []Topic { return append([]Topic{t}, t.below()...) }

// below returns the topics of t's commands, and of theirs.
func (t Topic) below() []Topic {
	var topics []Topic
	for _, command := range t.Subcommands {
		topics = append(topics, t.child(command).All()...)
	}
	return topics
}

// Path returns the words that lead to the command, the program's name first.
func (t Topic) Path() string { return strings.Join(t.words, " ") }

// ownOptions returns the flags that the command defines.
func (t Topic) ownOptions() []option {
	var options []option
	for _, flag := range t.Flags {
		options = append(options, optionOf(flag))
	}
	return options
}

// options returns the command's own flags and --help, which every command has.
func (t Topic) options() []option {
	return append(t.ownOptions(), optionOf(Switch("help h", "show this help")))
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

// aboutWithAlias is About with a last paragraph on the command's short name, if it has one.
func (t Topic) aboutWithAlias() string {
	if len(t.Aliases) == 0 {
		return t.About()
	}
	return t.About() + "\nFor short, type " + t.Aliases[0] + "."
}

// newApp returns the library's form of the program. It turns off the library's own
// help and version, its splitting of values at commas, and its exit on an error.
func newApp(program *cli.Command) *cli.App {
	for _, t := range Root(program).All() {
		t.HideHelp = true // Otherwise an argument named "h" would ask for help.
	}
	return &cli.App{
		Name:        program.Name,
		Usage:       program.Usage,
		Description: program.Description,
		Flags:       program.Flags,
		Commands:    program.Subcommands,
		Action:      program.Action,

		HideHelp:                  true,
		HideVersion:               true,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
}
