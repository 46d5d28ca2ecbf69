package cmdline

// This file holds what the completion scripts of several shells share.

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// nextWords returns the fixed words that can follow a command, or nil if file names follow.
func (t Topic) nextWords(program *cli.Command) []string {
	commands := t.Subcommands
	if t.Name == "help" {
		commands = program.Subcommands
	}
	words := choicesIn(t.ArgsUsage)
	for _, command := range commands {
		words = append(words, command.Name)
	}
	return words
}

// quoted returns text as one word of bash or zsh.
func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// spaced joins words as the shells want a list of them.
func spaced(words []string) string { return strings.Join(words, " ") }

// commandPatterns returns a pattern for a case statement that matches the path of every command.
func commandPatterns(program *cli.Command) string {
	var patterns []string
	for _, t := range Root(program).below() {
		patterns = append(patterns, quoted(t.Path()))
	}
	return strings.Join(patterns, "|")
}

// expandAliases returns a statement that replaces a command's alias in a variable by the command's name.
func expandAliases(program *cli.Command, variable string) string {
	var cases strings.Builder
	for _, command := range program.Subcommands {
		for _, alias := range command.Aliases {
			fmt.Fprintf(&cases, "%s) %s=%s ;; ", quoted(program.Name+" "+alias), variable, command.Name)
		}
	}
	return fmt.Sprintf(`case "$command ${%s}" in %sesac`, variable, &cases)
}
