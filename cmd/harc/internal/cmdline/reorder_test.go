package cmdline

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

// parse returns what the action of a small program sees of a command line.
func parse(t *testing.T, words ...string) (seen string, err error) {
	show := func(c *cli.Context) error {
		seen = fmt.Sprintf("%s q=%v j=%d x=%q %q", c.Command.Name, c.Bool("quiet"), c.Int("jobs"), c.StringSlice("exclude"), c.Args().Slice())
		return nil
	}
	flags := func() []cli.Flag {
		return []cli.Flag{Switch("quiet q", "say less"), Number("jobs j", "use `N` workers"), List("exclude x", "leave out `PATTERN`")}
	}
	line, err := Reorder(&cli.Command{Name: "tool", Subcommands: []*cli.Command{
		{Name: "pack", Aliases: []string{"c"}, Flags: flags(), Action: show}, {Name: "list", Flags: flags(), Action: show},
	}}, map[string]string{"ls": "list"}, words)
	switch {
	case err != nil:
		return "", err
	case line.Help:
		return "help on " + line.Path(), nil
	}
	err = line.Run(t.Context())
	return seen, err
}

func TestTheActionSeesWhatWasTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"pack|a|-q|b|--jobs|4":     `pack q=true j=4 x=[] ["a" "b"]`,
		"-qj4|c|a":                 `pack q=true j=4 x=[] ["a"]`,
		"pack|-jobs=010|-":         `pack q=false j=10 x=[] ["-"]`,
		"pack|-q|--quiet=false":    `pack q=false j=0 x=[] []`,
		"pack|--|-q|--":            `pack q=false j=0 x=[] ["-q" "--"]`,
		"pack|h|help":              `pack q=false j=0 x=[] ["h" "help"]`,
		"pack|-x|a, b |-x\xff|-x|": `pack q=false j=0 x=["a, b " "\xff" ""] []`,
		"pack|-x|-q":               `pack q=false j=0 x=["-q"] []`,
		"-x|list|pack|a":           `pack q=false j=0 x=["list"] ["a"]`,
		"-q|list|pack":             `list q=true j=0 x=[] ["pack"]`,
		"c|a|-h":                   "help on tool pack",
	} {
		if got, err := parse(t, strings.Split(typed, "|")...); got != want || err != nil {
			t.Errorf("%q gave %s, %v; want %s", typed, got, err, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for typed, want := range map[string]UsageError{
		"pakc":            {`unknown command "pakc"`, "pack"},
		"ls":              {`unknown command "ls"`, "list"},
		"frobnicate":      {`unknown command "frobnicate"`, ""},
		"pack --exclud a": {"unknown flag --exclud", "--exclude"},
		"pack -qz":        {"unknown flag -z", ""},
		"pack -j":         {"--jobs needs a value", ""},
		"pack -j -1":      {`--jobs needs a whole number from 0 to 65535, not "-1"`, ""},
		"pack --quiet=1":  {"--quiet takes no value", ""},
	} {
		_, err := parse(t, strings.Fields(typed)...)
		if got, ok := errors.AsType[*UsageError](err); !ok || *got != want {
			t.Errorf("%q gave %#v, want %#v", typed, err, want)
		}
	}
}
