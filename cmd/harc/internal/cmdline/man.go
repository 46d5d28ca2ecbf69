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

// ManPage returns the manual in roff. The library writes it by way of Markdown, and leaves
// out the descriptions of commands. So it is given definitions that are made for this purpose.
func ManPage(program *cli.Command) (string, error) {
	root := Root(program)
	app := &cli.App{
		Name:        program.Name,
		Usage:       program.Usage,
		ArgsUsage:   markdown(root.Synopsis()),
		Description: markdown(program.Description),
		UsageText:   "```\n" + program.UsageText + "\n```",
		Flags:       manFlags(root.options()),
	}
	for _, t := range root.below() {
		if len(t.Subcommands) == 0 {
			app.Commands = append(app.Commands, manCommand(t))
		}
	}
	cli.MarkdownDocTemplate = manTemplate
	return app.ToManWithSection(1)
}

// manCommand puts the synopsis and the description into the fields that the library prints.
func manCommand(t Topic) *cli.Command {
	return &cli.Command{
		Name:      markdown(t.Synopsis()),
		Usage:     markdown(t.aboutWithAlias() + "\nExamples:"),
		UsageText: t.UsageText + "\n",
		Flags:     manFlags(t.ownOptions()),
	}
}

func manFlags(options []option) []cli.Flag {
	var flags []cli.Flag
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
	names := []string{strings.TrimSpace(f.option.long + " " + f.option.valueName)}
	if f.option.short != "" {
		names = append(names, f.option.short)
	}
	return names
}

// markdown escapes what Markdown would take for markup, and makes each line a paragraph.
func markdown(text string) string {
	markup := regexp.MustCompile(`[\\*_\[\]<>|]`)
	escaped := markup.ReplaceAllString(text, `\$0`)
	return strings.ReplaceAll(escaped, "\n", "\n\n")
}
