package cmdline

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"harc/internal/testkit/system"
)

var update = flag.Bool("update", false, "write the texts in testdata/ anew; read them before you commit them")

// tool returns a program that has one of everything.
func tool() *cli.Command {
	pack := &cli.Command{
		Name:        "pack",
		Aliases:     []string{"c"},
		ArgsUsage:   "SOURCE... [OUT]",
		Usage:       "pack folders",
		Description: "A pattern such as *_old matches a name at any depth.\nThe second paragraph.",
		UsageText:   "tool pack photos\ntool pack --quiet --method small holidays weddings all-photos",
		Flags: []cli.Flag{
			Switch("quiet q", "don't talk [much]: only warn"),
			Number("jobs", "use `N` workers"),
			Text("method m", "compress with `fast|small|none`"),
			Text("case", "write names in `upper|lower` case"),
			Text("into", "write into `DIR`"),
			Text("like", "copy the mode of `PATH`"),
			List("list l", "read names from `FILE`"),
		},
	}
	code := &cli.Command{
		Name:        "code",
		Usage:       "look into codes",
		Subcommands: []*cli.Command{{Name: "draw", ArgsUsage: "tree|table", Usage: "draw one", UsageText: "tool code draw tree"}},
	}
	help := &cli.Command{Name: "help", ArgsUsage: "[COMMAND]", Usage: "show help", UsageText: "tool help"}
	return &cli.Command{
		Name:        "tool",
		Usage:       "do things",
		Description: "It does them well.",
		UsageText:   "tool help",
		Subcommands: []*cli.Command{pack, code, help},
	}
}

func packTopic() Topic {
	program := tool()
	return Root(program).child(program.Command("pack"))
}

// checkText compares a text with the file of that name in testdata/.
func checkText(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got != string(want) {
		t.Errorf("%s has changed; if that is meant, run the test with -update. It is now:\n%s", path, got)
	}
}

func TestHelpShowsEveryPartOfADefinition(t *testing.T) {
	checkText(t, "help-program.txt", Root(tool()).HelpText(80))
	checkText(t, "help-command.txt", packTopic().HelpText(80))
	system.NeedsUnix(t, "one way to continue a line")
	checkText(t, "help-narrow.txt", packTopic().HelpText(30))
}

func TestHelpGetsNoNarrowerThanThirtyColumns(t *testing.T) {
	if got := packTopic().HelpText(5); got != packTopic().HelpText(30) {
		t.Errorf("got\n%s", got)
	}
}

func TestALineLeavesTheLastColumnFree(t *testing.T) {
	for width, want := range map[int]string{10: "> one two\n", 9: "> one\n  two\n"} {
		if got := (page{width}).paragraph("> ", "one two"); got != want {
			t.Errorf("%d columns: got %q, want %q", width, got, want)
		}
	}
}

func TestAMeaningGoesBelowItsTermWhereRoomIsShort(t *testing.T) {
	for width, want := range map[int]string{32: "  term  meaning\n", 31: "  term\n      meaning\n"} {
		if got := (page{width}).definitions([]definition{{"term", "meaning"}}); got != want {
			t.Errorf("%d columns: got %q, want %q", width, got, want)
		}
	}
}

func TestTheManPageShowsEveryCommandThatDoesSomething(t *testing.T) {
	manual, err := ManPage(tool())
	if err != nil {
		t.Fatal(err)
	}
	checkText(t, "tool.1", manual)
}

// The tests of the program run such scripts in real shells.
func TestCompletionKnowsCommandsAliasesFlagsAndChoices(t *testing.T) {
	checkText(t, "completion.bash", Bash(tool()))
	checkText(t, "completion.zsh", Zsh(tool()))
	script, err := Fish(tool())
	if err != nil {
		t.Fatal(err)
	}
	checkText(t, "completion.fish", script)
}

func TestTopicsComeInTheOrderOfTheirDefinitions(t *testing.T) {
	var paths []string
	for _, topic := range Root(tool()).All() {
		paths = append(paths, topic.Path())
	}
	if got, want := strings.Join(paths, ", "), "tool, tool pack, tool code, tool code draw, tool help"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
