package cmdline

import (
	"strings"

	"github.com/urfave/cli/v2"
)

// The functions below define flags. Their names are the long one and, after a space, any
// short one, as in "jobs j". In their usage, a word in backquotes names the flag's value.

// Switch returns a flag without a value.
func Switch(names, usage string) cli.Flag {
	long, short := splitNames(names)
	return &cli.BoolFlag{Name: long, Aliases: short, Usage: usage}
}

// Number returns a flag whose value is a small whole number.
func Number(names, usage string) cli.Flag {
	long, short := splitNames(names)
	return &cli.IntFlag{Name: long, Aliases: short, Usage: usage, Base: 10}
}

// Text returns a flag whose value is any text. Instead of a name, its backquotes may hold choices as a|b|c.
func Text(names, usage string) cli.Flag {
	long, short := splitNames(names)
	return &cli.StringFlag{Name: long, Aliases: short, Usage: usage, TakesFile: namesFile(usage)}
}

// List returns a flag that may be given several times.
func List(names, usage string) cli.Flag {
	long, short := splitNames(names)
	return &cli.StringSliceFlag{Name: long, Aliases: short, Usage: usage, KeepSpace: true, TakesFile: namesFile(usage)}
}

func splitNames(names string) (long string, short []string) {
	all := strings.Fields(names)
	return all[0], all[1:]
}

// namesFile reports whether a flag's value is something that a shell can complete from the disk.
func namesFile(usage string) bool {
	return strings.Contains(usage, "`FILE`") || strings.Contains(usage, "`DIR`") || strings.Contains(usage, "`PATH`")
}

// An option is a flag, taken apart.
type option struct {
	cli.Flag
	long, short string   // without dashes; short may be empty
	valueName   string   // such as FILE; empty for a switch
	choices     []string // nil if the value may be anything
	usage       string   // without backquotes
}

func optionOf(flag cli.Flag) option {
	names := flag.Names()
	o := option{Flag: flag, long: names[0]}
	if len(names) > 1 {
		o.short = names[1]
	}
	if documented, ok := flag.(cli.DocGenerationFlag); ok {
		o.usage = documented.GetUsage()
	}
	parts := strings.Split(o.usage, "`")
	if len(parts) != 3 {
		return o
	}
	before, inQuotes, after := parts[0], parts[1], parts[2]
	o.choices = choicesIn(inQuotes)
	if o.choices == nil {
		o.valueName = inQuotes
		o.usage = before + inQuotes + after
	} else {
		o.valueName = "NAME"
		o.usage = before + joinWithOr(o.choices) + after
	}
	return o
}

// choicesIn splits a|b|c. It returns nil for any other text.
func choicesIn(text string) []string {
	if strings.Contains(text, "|") {
		return strings.Split(text, "|")
	}
	return nil
}

// joinWithOr writes two or more words as "a, b or c".
func joinWithOr(words []string) string {
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

func (o option) isSwitch() bool { return o.valueName == "" }

// spellings returns the flag as it can be typed, short form first.
func (o option) spellings() []string {
	if o.short == "" {
		return []string{"--" + o.long}
	}
	return []string{"-" + o.short, "--" + o.long}
}
