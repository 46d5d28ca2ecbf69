package cmdline

import (
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

// manTemplate replaces the library's, which has no place for a synopsis or for examples.
const manTemplate = `% {{.App.Name}} 1

# NAME

{{.App.Name}} - {{.App.Usage}}

# SYNOPSIS

{{.App.ArgsUsage}}

# DESCRIPTION

{{.App.Description}}

# EXAMPLES

{{.App.UsageText}}

# OPTIONS
{{range .GlobalArgs}}
{{.}}{{end}}

# COMMANDS
{{range .Commands}}
#{{.}}{{end}}`

// ManPage returns the manual in roff. The library writes it by way of Markdown,
// and leaves descriptions out, so it gets the definitions in a form that suits that.
func ManPage(program *cli.Command) (string, error) {
	root := Root(program)
	app := &cli.App{
		Name: program.Name, Usage: program.Usage, ArgsUsage: markdown(root.Synopsis()), Description: markdown(program.Description),
		UsageText: "```\n" + program.UsageText + "\n```", Flags: manFlags(root.options()),
	}
	for _, t := range root.All()[1:] {
		if len(t.Subcommands) == 0 {
			options := t.options()
			app.Commands = append(app.Commands, &cli.Command{
				Name: markdown(t.Synopsis()), Usage: markdown(t.About() + t.alsoCalled() + "\nExamples:"),
				UsageText: t.UsageText + "\n", Flags: manFlags(options[:len(options)-1]), // without --help
			})
		}
	}
	cli.MarkdownDocTemplate = manTemplate
	return app.ToManWithSection(1)
}

func manFlags(options []option) (flags []cli.Flag) {
	for _, o := range options {
		flags = append(flags, manFlag{&cli.BoolFlag{Usage: markdown(o.usage)}, o})
	}
	return flags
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
