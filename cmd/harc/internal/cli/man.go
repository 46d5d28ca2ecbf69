package cli

import (
	"fmt"
	"strings"
)

func roffEscaper() *strings.Replacer { return strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`) }

// roff makes one line of text safe: \& keeps a leading dot from being a request.
func roff(text string) string { return `\&` + roffEscaper().Replace(strings.TrimSpace(text)) }

// ManPage returns the manual in roff.
func ManPage(program *Command) string {
	var out strings.Builder
	root := rootOf(program)
	fmt.Fprintf(&out, ".TH %s 1 \"\" \"%s\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\n%[2]s \\- %s\n.SH SYNOPSIS\n.nf\n",
		strings.ToUpper(program.Name), program.Name, program.Usage)
	topics := root.all()[1:]
	for _, t := range topics {
		if len(t.Subcommands) == 0 {
			fmt.Fprintln(&out, roff(t.synopsis()))
		}
	}
	out.WriteString(".fi\n.SH DESCRIPTION\n")
	describe(&out, root)
	out.WriteString(".SH COMMANDS\n")
	for _, t := range topics {
		if len(t.Subcommands) == 0 {
			fmt.Fprintf(&out, ".SS %s\n", roff(t.synopsis()))
			describe(&out, t)
		}
	}
	out.WriteString(".SH EXIT STATUS\n")
	for _, code := range program.ExitCodes {
		fmt.Fprintf(&out, ".TP\n.B %s\n%s\n", code[0], roff(code[1]))
	}
	return out.String()
}

func describe(out *strings.Builder, t Topic) {
	separator := ""
	for paragraph := range strings.Lines(t.about()) {
		fmt.Fprintf(out, "%s%s\n", separator, roff(paragraph))
		separator = ".PP\n"
	}
	for _, o := range t.options() {
		if o.long != "help" || len(t.words) == 1 {
			fmt.Fprintf(out, ".TP\n\\fB%s\\fR\n%s\n", roff(o.String()), roff(o.usage))
		}
	}
	out.WriteString(".PP\nExamples:\n.RS\n.nf\n")
	for example := range strings.Lines(t.Examples) {
		fmt.Fprintln(out, roff(example))
	}
	out.WriteString(".fi\n.RE\n")
}
