package cmdline

import (
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

// ManPage returns the manual in roff. The library writes it by way of Markdown,
// and leaves descriptions out, so it gets the definitions in a form that suits that.
func ManPage(program *cli.Command) (string, error) {
	root := Root(program)
	app := &cli.App{Name: program.Name, Usage: program.Usage, Description: markdown(program.Description), UsageText: program.UsageText}
	for _, t := range root.All()[1:] {
		if len(t.Subcommands) > 0 {
			continue
		}
		command := &cli.Command{
			Name: markdown(t.Synopsis()), Usage: markdown(t.About() + t.alsoCalled()), UsageText: "# Examples\n" + t.UsageText,
		}
		for _, flag := range t.Flags {
			o := optionOf(flag)
			command.Flags = append(command.Flags, manFlag{&cli.BoolFlag{Usage: markdown(o.usage)}, o})
		}
		app.Commands = append(app.Commands, command)
	}
	return app.ToManWithSection(1)
}

// A manFlag shows the name of its value, where the library would show "".
type manFlag struct {
	*cli.BoolFlag
	option option
}

func (f manFlag) Names() []string {
	names := []string{strings.TrimSpace(f.option.long + " " + f.option.value)}
	if f.option.short != "" {
		names = append(names, f.option.short)
	}
	return names
}

// markdown makes text mean itself, and each of its lines a paragraph.
func markdown(text string) string {
	return strings.ReplaceAll(regexp.MustCompile(`[\\*_\[\]<>|]`).ReplaceAllString(text, `\$0`), "\n", "\n\n")
}
