package cmdline

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// Fish returns a completion script for fish. The library writes most of it, but knows
// nothing of choices, and leaves the backquotes in the usage of flags.
func Fish(program *cli.Command) (string, error) {
	script, err := newApp(program).ToFishCompletion()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	out.WriteString(strings.ReplaceAll(script, "`", ""))
	for _, t := range Root(program).below() {
		writeFishChoices(&out, program, t)
	}
	return out.String(), nil
}

func writeFishChoices(out *strings.Builder, program *cli.Command, t Topic) {
	start := fmt.Sprintf("complete -c %s -n '__fish_seen_subcommand_from %s'", program.Name, spaced(t.Names()))
	if words := t.nextWords(program); words != nil {
		fmt.Fprintf(out, "%s -f -a '%s'\n", start, spaced(words))
	}
	for _, o := range t.options() {
		if o.choices == nil {
			continue
		}
		names := "-l " + o.long
		if o.short != "" {
			names += " -s " + o.short
		}
		fmt.Fprintf(out, "%s %s -x -a '%s'\n", start, names, spaced(o.choices))
	}
}
