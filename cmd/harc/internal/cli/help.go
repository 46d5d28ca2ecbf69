package cli

import (
	"fmt"
	"strings"
)

// Help returns the help of the command, for a terminal of that width.
func (t Topic) Help(width int) string {
	p := &page{width: max(width, 30)}
	p.wrap("Usage: ", t.synopsis())
	for paragraph := range strings.Lines(t.about()) {
		p.WriteByte('\n')
		p.wrap("", paragraph)
	}
	var commands, flags [][2]string
	for _, command := range t.Subcommands {
		commands = append(commands, [2]string{command.Name, command.Usage})
	}
	for _, o := range t.options() {
		flags = append(flags, [2]string{o.String(), o.usage})
	}
	p.definitions("Commands", commands)
	p.definitions("Flags", flags)
	p.definitions("Exit codes", t.ExitCodes)
	if t.Examples != "" {
		p.WriteString("\nExamples:\n")
		for example := range strings.Lines(t.Examples) {
			p.example(example)
		}
	}
	if len(commands) > 0 {
		p.WriteByte('\n')
		p.wrap("", fmt.Sprintf("Run \"%s COMMAND --help\" for more.", t.Path()))
	}
	return p.String()
}

type page struct {
	strings.Builder
	width int
}

// wrap writes text after lead, and indents further lines as far.
func (p *page) wrap(lead, text string) {
	p.fill(lead, "\n"+strings.Repeat(" ", len(lead)), text)
}

// example breaks a command so that it can still be pasted into a shell.
func (p *page) example(command string) { p.fill("  ", " \\\n    ", command) }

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
func (p *page) definitions(title string, list [][2]string) {
	if len(list) == 0 {
		return
	}
	p.WriteString("\n" + title + ":\n")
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
