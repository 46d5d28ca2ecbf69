package cmdline

import (
	"errors"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

func TestNoValueIsDroppedWithoutAWord(t *testing.T) {
	flags := []cli.Flag{
		Switch("quiet q", ""), Switch("all", ""), Number("jobs j", "`N`"), List("exclude x", "`PATTERN`"), Text("to", "`DIR`"),
	}
	program := &cli.Command{Name: "tool", Subcommands: []*cli.Command{
		{Name: "pack", Aliases: []string{"c"}, Flags: flags}, {Name: "list", Flags: flags},
	}}
	rules := Rules{Once: []string{"to"}, Files: []string{"exclude", "to"}, Idle: []Idle{
		{Commands: []string{"pack"}, Flags: []string{"exclude", "all"}, Without: "to"},
		{Commands: []string{"pack"}, Flags: []string{"jobs"}, With: "quiet"},
	}}
	const repeated = "--jobs is given more than once, and only its last value counts"
	for typed, want := range map[string]string{
		"list -x a -x b -qq -j2 --jobs=02 --to a --to a": "",
		"list -j1 -j2":                repeated,
		"-j1 list -j2 -j1":            repeated,
		"list --to a --to b":          "usage: --to can be given only once",
		"c -x a -x b --all":           "--all has no effect without --to\n--exclude has no effect without --to",
		"pack -x a --to false -j1":    "",
		"pack -x a -x - --to -":       "usage: standard input cannot serve both --exclude and --to",
		"pack -x - -x - --to a -":     "",
		"pack -qj1":                   "--jobs has no effect with --quiet",
		"pack --quiet=false -j1":      "",
		"pack -q --all=false -- -x a": "",
	} {
		line, err := Reorder(program, nil, strings.Fields(typed))
		if err != nil {
			t.Fatal(err)
		}
		warnings, err := line.Dropped(rules)
		got := ""
		if wrong, isUsageError := errors.AsType[*UsageError](err); isUsageError {
			got = "usage: " + wrong.Text
		} else if len(warnings) > 0 {
			got = errors.Join(warnings...).Error()
		}
		if got != want {
			t.Errorf("%q gave %q, want %q", typed, got, want)
		}
	}
}
