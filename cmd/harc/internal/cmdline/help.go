package cmdline

import (
	"fmt"
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"
)

// helpTemplate is for the library's help printer. Its own templates do not wrap
// the lists of commands and flags.
const helpTemplate = `{{fill "Usage: " .Synopsis}}{{range paragraphs}}
{{fill "" .}}{{end}}{{with commands}}
Commands:
{{.}}{{end}}
Flags:
{{flags}}{{with .UsageText}}
Examples:
{{examples}}{{end}}{{if .Subcommands}}
{{fill "" (printf "Run \"%s COMMAND --help\" for more." .Path)}}{{end}}`

// HelpText returns the help of the command, for a terminal of that width.
func (t Topic) HelpText(width int) string {
	var commands, flags [][2]string
	for _, command := range t.Subcommands {
		commands = append(commands, [2]string{strings.Join(command.Names(), ", "), command.Usage})
	}
	for _, o := range t.options() {
		flags = append(flags, [2]string{strings.TrimSpace(strings.Join(o.spellings(), ", ") + " " + o.value), o.usage})
	}
	onPage := func(write func(p *page)) string {
		p := &page{width: max(width, 30)}
		write(p)
		return p.String()
	}
	var text strings.Builder
	cli.HelpPrinterCustom(&text, helpTemplate, t, template.FuncMap{
		"paragraphs": func() []string { return strings.Split(t.About()+t.alsoCalled(), "\n") },
		"fill":       func(lead, text string) string { return onPage(func(p *page) { p.wrap(lead, text) }) },
		"commands":   func() string { return onPage(func(p *page) { p.definitions(commands) }) },
		"flags":      func() string { return onPage(func(p *page) { p.definitions(flags) }) },
		"examples":   func() string { return onPage(func(p *page) { p.examples(t.UsageText) }) },
	})
	return text.String()
}

func (t Topic) alsoCalled() string {
	if len(t.Aliases) == 0 {
		return ""
	}
	return fmt.Sprintf("\nFor short, type %s.", t.Aliases[0])
}

type page struct {
	strings.Builder
	width int
}

// wrap writes text after lead, and indents further lines as far.
func (p *page) wrap(lead, text string) {
	p.fill(lead, "\n"+strings.Repeat(" ", len(lead)), text)
}

// examples breaks each command so that it can still be pasted into a shell.
func (p *page) examples(commands string) {
	for command := range strings.Lines(commands) {
		p.fill("  ", " \\\n    ", command)
	}
}

func (p *page) fill(lead, lineBreak, text string) {
	ending, indent, _ := strings.Cut(lineBreak, "\n")
	p.WriteString(lead)
	column := len(lead)
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
		case column+1+len(word)+len(ending) >= p.width:
			p.WriteString(lineBreak)
			column = len(indent)
		default:
			word = " " + word
		}
		p.WriteString(word)
		column += len(word)
	}
	p.WriteByte('\n')
}

// definitions sets terms beside their meanings, or above them where that leaves too little room.
func (p *page) definitions(list [][2]string) {
	termWidth := 0
	for _, d := range list {
		termWidth = max(termWidth, len(d[0]))
	}
	for _, d := range list {
		if p.width-termWidth < 28 {
			p.wrap("  ", d[0])
			p.wrap("      ", d[1])
		} else {
			p.wrap(fmt.Sprintf("  %-*s  ", termWidth, d[0]), d[1])
		}
	}
}
