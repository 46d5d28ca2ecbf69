package cmdline

import (
	"fmt"
	"runtime"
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

// minWidth is the narrowest page. On a terminal that is narrower still, lines overflow.
const minWidth = 30

// HelpText returns the help of the command, for a terminal of that width.
func (t Topic) HelpText(width int) string {
	var commands, flags []definition
	for _, command := range t.Subcommands {
		commands = append(commands, definition{term: strings.Join(command.Names(), ", "), meaning: command.Usage})
	}
	for _, o := range t.options() {
		term := strings.Join(o.spellings(), ", ")
		if !o.isSwitch() {
			term += " " + o.valueName
		}
		flags = append(flags, definition{term: term, meaning: o.usage})
	}
	p := page{width: max(width, minWidth)}
	var text strings.Builder
	cli.HelpPrinterCustom(&text, helpTemplate, t, template.FuncMap{
		"paragraphs": func() []string { return strings.Split(t.aboutWithAlias(), "\n") },
		"fill":       p.paragraph,
		"commands":   func() string { return p.definitions(commands) },
		"flags":      func() string { return p.definitions(flags) },
		"examples":   func() string { return p.examples(t.UsageText) },
	})
	return text.String()
}

// A page lays out text in lines that are shorter than its width.
type page struct{ width int }

// paragraph returns text after lead, with further lines indented as far.
func (p page) paragraph(lead, text string) string {
	return p.fill(lead, text, "", strings.Repeat(" ", len(lead)))
}

// examples breaks each command so that it can still be pasted into a shell.
func (p page) examples(commands string) string {
	var out strings.Builder
	for command := range strings.Lines(commands) {
		if runtime.GOOS == "windows" {
			// cmd.exe and PowerShell continue lines in different ways, and only double quotes work in both.
			out.WriteString("  " + strings.ReplaceAll(strings.TrimSpace(command), "'", `"`) + "\n")
			continue
		}
		out.WriteString(p.fill("  ", command, ` \`, "    "))
	}
	return out.String()
}

// fill returns the words of text after lead. Where it breaks a line, it ends
// the old one with continuation, and starts the new one with indent.
func (p page) fill(lead, text, continuation, indent string) string {
	var out strings.Builder
	line := lead
	for i, word := range strings.Fields(text) {
		fits := len(line)+len(" ")+len(word)+len(continuation) < p.width
		switch {
		case i == 0:
			line += word
		case fits:
			line += " " + word
		default:
			out.WriteString(line + continuation + "\n")
			line = indent + word
		}
	}
	out.WriteString(line + "\n")
	return out.String()
}

type definition struct{ term, meaning string }

// minMeaningWidth is the room that must be left beside the terms, margins included.
const minMeaningWidth = 28

// definitions sets terms beside their meanings, or above them where that leaves too little room.
func (p page) definitions(list []definition) string {
	termWidth := 0
	for _, d := range list {
		termWidth = max(termWidth, len(d.term))
	}
	sideBySide := p.width-termWidth >= minMeaningWidth
	var out strings.Builder
	for _, d := range list {
		if sideBySide {
			out.WriteString(p.paragraph(fmt.Sprintf("  %-*s  ", termWidth, d.term), d.meaning))
		} else {
			out.WriteString(p.paragraph("  ", d.term))
			out.WriteString(p.paragraph("      ", d.meaning))
		}
	}
	return out.String()
}
