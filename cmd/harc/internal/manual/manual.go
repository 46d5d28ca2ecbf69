// Package manual derives help, the man page and shell completion from the
// definitions of the commands, so that none of them can fall behind.
//
// It reads a command's UsageText as its examples, one a line. In a flag's usage,
// a word in backquotes names the value; a|b|c there lists its choices.
package manual

import (
	"strings"

	"github.com/urfave/cli/v2"
)

var exitCodes = [][2]string{
	{"0", "all done"},
	{"1", "failed"},
	{"2", "wrong usage"},
	{"3", "finished, but the entries named were left out, changed while being read, or lost to damage"},
	{"128+N", "stopped by signal N"},
}

// TakesValue reports whether a flag needs a value.
func TakesValue(flag cli.Flag) bool {
	_, isSwitch := flag.(*cli.BoolFlag)
	return !isSwitch
}

// An option is a flag as it is presented.
type option struct {
	long, short string // without dashes; short may be empty
	value       string // the name of its value; empty for a switch
	choices     []string
	usage       string
	repeats     bool
}

func optionsOf(command *cli.Command) []option {
	var options []option
	for _, flag := range command.Flags {
		o := option{long: flag.Names()[0], short: strings.Join(flag.Names()[1:], "")}
		if documented, ok := flag.(cli.DocGenerationFlag); ok {
			o.usage = documented.GetUsage()
		}
		if parts := strings.Split(o.usage, "`"); len(parts) == 3 {
			if o.value, o.choices = parts[1], choicesIn(parts[1]); o.choices != nil {
				last := len(o.choices) - 1
				o.value, parts[1] = "NAME", strings.Join(o.choices[:last], ", ")+" or "+o.choices[last]
			}
			o.usage = strings.Join(parts, "")
		}
		_, o.repeats = flag.(*cli.StringSliceFlag)
		options = append(options, o)
	}
	return append(options, option{long: "help", short: "h", usage: "show this help"})
}

func choicesIn(text string) []string {
	if strings.Contains(text, "|") {
		return strings.Split(text, "|")
	}
	return nil
}

// spellings returns the flag as it can be typed, short form first.
func (o option) spellings() []string {
	if o.short == "" {
		return []string{"--" + o.long}
	}
	return []string{"-" + o.short, "--" + o.long}
}

func (o option) String() string {
	return strings.TrimSpace(strings.Join(o.spellings(), ", ") + " " + o.value)
}

// A topic is a command with the words that lead to it.
type topic struct {
	*cli.Command
	words []string
}

// rootOf presents the program as a command.
func rootOf(app *cli.App) topic {
	return topic{&cli.Command{
		Name: app.Name, Usage: app.Usage, ArgsUsage: "COMMAND", Description: app.Description, UsageText: app.UsageText,
		Subcommands: app.Commands, Flags: []cli.Flag{&cli.BoolFlag{Name: "version", Usage: "show the version"}},
	}, []string{app.Name}}
}

func (t topic) child(command *cli.Command) topic {
	return topic{command, append(t.words[:len(t.words):len(t.words)], command.Name)}
}

// all returns t and every topic below it.
func (t topic) all() []topic {
	topics := []topic{t}
	for _, command := range t.Subcommands {
		topics = append(topics, t.child(command).all()...)
	}
	return topics
}

func (t topic) name() string { return strings.Join(t.words, " ") }

func (t topic) synopsis() string {
	if len(t.Subcommands) > 0 {
		return t.name() + " COMMAND [flags] ..."
	}
	return t.name() + " [flags] " + t.ArgsUsage
}

func sentence(phrase string) string { return strings.ToUpper(phrase[:1]) + phrase[1:] + "." }
