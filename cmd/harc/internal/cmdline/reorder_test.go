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
		seen = fmt.Sprintf("%s q=%v j=%d x=%q %q",
			c.Command.Name, c.Bool("quiet"), c.Int("jobs"), c.StringSlice("exclude"), c.Args().Slice())
		return nil
	}
	flags := func() []cli.Flag {
		return []cli.Flag{
			Switch("quiet q", "say less"), Number("jobs j", "use `N` workers"), List("exclude x", "leave out `PATTERN`"),
		}
	}
	program := &cli.Command{Name: "tool", Subcommands: []*cli.Command{
		{Name: "pack", Aliases: []string{"c"}, Flags: flags(), Action: show},
		{Name: "list", Flags: flags(), Action: show},
		{Name: "code", Subcommands: []*cli.Command{{Name: "tree", Flags: flags(), Action: show}}},
	}}
	line, err := Reorder(program, map[string]string{"ls": "list", "pack -s": "--quiet"}, words)
	if err != nil {
		return "", err
	}
	if line.Help {
		return "help on " + line.Path(), nil
	}
	err = line.Run(t.Context())
	return seen, err
}

func TestTheActionSeesWhatWasTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"pack|a|-q|b|--jobs|4":      `pack q=true j=4 x=[] ["a" "b"]`,
		"-qj4|c|a":                  `pack q=true j=4 x=[] ["a"]`,
		"pack|-jobs=010|-":          `pack q=false j=10 x=[] ["-"]`,
		"pack|-q|--quiet=false":     `pack q=false j=0 x=[] []`,
		"pack|--|-q|--":             `pack q=false j=0 x=[] ["-q" "--"]`,
		"pack|h|help":               `pack q=false j=0 x=[] ["h" "help"]`,
		"pack|-x|a, b |-x\xff|-x|":  `pack q=false j=0 x=["a, b " "\xff" ""] []`,
		"pack|-x|-q":                `pack q=false j=0 x=["-q"] []`,
		"-x|list|pack|a":            `pack q=false j=0 x=["list"] ["a"]`,
		"-q|list|pack":              `list q=true j=0 x=[] ["pack"]`,
		"-j|2|code|-q|tree|a":       `tree q=true j=2 x=[] ["a"]`,
		"-x|list|-q|pack":           `pack q=true j=0 x=["list"] []`,
		"pack|-qj|3|--exclude=a=b":  `pack q=true j=3 x=["a=b"] []`,
		"pack|-j65535|--quiet=true": `pack q=true j=65535 x=[] []`,
		"pack|--help=false":         `pack q=false j=0 x=[] []`,
		"--help":                    "help on tool",
		"c|a|-h":                    "help on tool pack",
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
		"code ls":         {`unknown command "ls"`, ""},
		"-h nope":         {`unknown command "nope"`, "code"},
		"pack --ex":       {"unknown flag --ex", "--exclude"},
		"pack --qj4":      {"unknown flag --qj4", ""},
		"pack -s":         {"unknown flag -s", "--quiet"},
		"list -s":         {"unknown flag -s", ""},
		"pack -j 65536":   {`--jobs needs a whole number from 0 to 65535, not "65536"`, ""},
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

func TestOnlyACloseWordIsSuggested(t *testing.T) {
	choices := []string{"cat", "cut", "convert", "completion"}
	for word, want := range map[string]string{
		"cot":      "cat", // The first of two wins.
		"ct":       "cat",
		"c":        "",
		"dog":      "",
		"cnvrt":    "convert",
		"cmpltion": "completion",
		"cmpltin":  "",
		"comp":     "completion",
		"com":      "",
	} {
		if got := nearest(word, choices); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
