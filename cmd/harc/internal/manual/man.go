package manual

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

var roffEscaper = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`)

// roff makes one line of text safe: \& keeps a leading dot from being a request.
func roff(text string) string { return `\&` + roffEscaper.Replace(strings.TrimSpace(text)) }

// ManPage returns the manual in roff.
func ManPage(app *cli.App) string {
	var out strings.Builder
	root := rootOf(app)
	fmt.Fprintf(&out, ".TH %s 1 \"\" \"%s\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\n%[2]s \\- %s\n.SH SYNOPSIS\n.nf\n",
		strings.ToUpper(app.Name), app.Name, app.Usage)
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
	for _, code := range exitCodes {
		fmt.Fprintf(&out, ".TP\n.B %s\n%s\n", code[0], roff(code[1]))
	}
	return out.String()
}

func describe(out *strings.Builder, t topic) {
	separator := ""
	for paragraph := range strings.Lines(sentence(t.Usage) + " " + t.Description) {
		fmt.Fprintf(out, "%s%s\n", separator, roff(paragraph))
		separator = ".PP\n"
	}
	for _, o := range optionsOf(t.Command) {
		if o.long != "help" || len(t.words) == 1 {
			fmt.Fprintf(out, ".TP\n\\fB%s\\fR\n%s\n", roff(o.String()), roff(o.usage))
		}
	}
	out.WriteString(".PP\nExamples:\n.RS\n.nf\n")
	for example := range strings.Lines(t.UsageText) {
		fmt.Fprintln(out, roff(example))
	}
	out.WriteString(".fi\n.RE\n")
}
