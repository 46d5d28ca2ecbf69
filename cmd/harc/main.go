// Command harc packs folders into archives and gets them back. Run "harc help".
//
// Each command has a file of its name, which defines its flags, turns them into the options of package
// archive, and prints the result. A new command is such a file, and a line in the function program.
// Flags that several commands share are defined in the same file as the function that reads them.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/memory"
)

// version is set by the release build.
var version = "1.2.0"

// Exit codes.
const (
	exitOK         = 0
	exitFailed     = 1
	exitUsage      = 2
	exitIncomplete = 3
)

func main() {
	memory.Prepare()
	os.Exit(run(os.Args[1:], setUpProcess))
}

// program returns the definitions of all commands. They are new at each call, since the library changes them as it runs.
func program() *cli.Command {
	return &cli.Command{
		Name:  "harc",
		Usage: "pack folders into small, fast, safe archives",
		Description: "Flags may stand before or after arguments, and -- ends them. A - in place of an archive " +
			"is standard input or output. Data goes to standard output and messages to standard error.\n" +
			aboutAddresses + "\n" +
			"The exit code is 0 if all was done, 1 after a failure, and 2 for a wrong command line. " +
			"It is 3 if the work was finished, but something was skipped, changed while it was read, or lost to damage; " +
			"warnings then say what.",
		UsageText: "harc pack photos/ photos.harc\n" +
			"harc list photos.harc\n" +
			"harc unpack photos.harc -C restored",
		Flags: []cli.Flag{cmdline.Switch("version", "show the version")},
		Subcommands: []*cli.Command{
			packCommand(), unpackCommand(), listCommand(), openCommand(), catCommand(), testCommand(), infoCommand(),
			mountCommand(), diffCommand(),
			convertCommand(), addCommand(), removeCommand(), repairCommand(),
			huffmanCommand(), completionCommand(), helpCommand(),
		},
		Action: func(c *cli.Context) error {
			if c.Bool("version") {
				return printText(fmt.Sprintf("harc %s (format version %d)\n", version, format.Version))
			}
			return errNoCommand
		},
	}
}

var errNoCommand = usage("name a command")

// run carries out a command line, and returns the exit code. It calls setUp only if there
// is work to do, and does that work in the context that setUp returns.
func run(args []string, setUp func() context.Context) int {
	line, err := cmdline.Reorder(program(), synonyms(), args)
	switch {
	case err != nil:
		err = hintTarStyle(err, args)
	case line.Help:
		err = showHelp(os.Stdout, line.Topic)
	default:
		err = runCommand(setUp(), line)
	}
	return reportOutcome(line.Topic, err)
}

func runCommand(ctx context.Context, line *cmdline.Line) error {
	if err := warnOfDropped(line); err != nil {
		return err
	}
	err := runWithinMemory(ctx, line)
	if errors.Is(err, errNoCommand) {
		if helpErr := showHelp(os.Stderr, line.Topic); helpErr != nil {
			err = helpErr
		}
	}
	dieIfSignalled(ctx, err)
	return err
}

func runWithinMemory(ctx context.Context, line *cmdline.Line) (err error) {
	defer func() { err = hintMemory(err) }()
	defer memory.Recover(&err)
	const leastForCommand = 2 << 20
	if err := memory.Claim(leastForCommand); err != nil {
		return err
	}
	return line.Run(ctx)
}

// reportOutcome prints the error of a command, if any, and returns the exit code.
func reportOutcome(topic cmdline.Topic, err error) int {
	if err == nil {
		return exitOK
	}
	if errors.Is(err, archive.ErrIncomplete) {
		if errors.Is(err, archive.ErrRepairable) {
			printError(err)
		}
		return exitIncomplete // The warnings have already said what is missing.
	}
	if hint := usageHint(topic, err); hint != "" {
		printError(withHint(err, hint))
		return exitUsage
	}
	printError(hintWriteProtected(err))
	return exitFailed
}
