package main

// This file holds the arguments and flags that commands of every kind share. A constant named ...Flag
// is a flag's name. A function named ...Switch defines a flag without a value, and ...Option one with a value.

import (
	"math"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
	"harc/internal/escape"
)

const (
	forceFlag   = "force"
	jobsFlag    = "jobs"
	jsonFlag    = "json"
	dryRunFlag  = "dry-run"
	quietFlag   = "quiet"
	verboseFlag = "verbose"
)

func jobsOption() cli.Flag {
	return cmdline.Number("jobs j", "use `N` workers (default: one per core)")
}

func forceSwitch() cli.Flag {
	return cmdline.Switch("force f", "replace the output if it exists")
}

func dryRunSwitch() cli.Flag {
	return cmdline.Switch("dry-run n", "print the paths that this would affect, and write nothing")
}

func quietSwitch() cli.Flag {
	return cmdline.Switch("quiet q", "print only warnings and errors")
}

// workFlags are for the commands that show a status while they work.
func workFlags() []cli.Flag {
	return []cli.Flag{jobsOption(), quietSwitch(), cmdline.Switch("verbose v", "print each entry when it is done")}
}

// workers never returns 0, since package archive would then count the spare processors as cores.
func workers(c *cli.Context) int {
	if jobs := c.Int(jobsFlag); jobs > 0 {
		return jobs
	}
	return cores
}

// atMostOne refuses switches that contradict each other.
func atMostOne(c *cli.Context, switches ...string) error {
	var given []string
	for _, name := range switches {
		if c.Bool(name) {
			given = append(given, "--"+name)
		}
	}
	if len(given) > 1 {
		return usagef("%s cannot be used together", strings.Join(given, " and "))
	}
	return nil
}

// unlimited lets a command have any number of arguments.
const unlimited = math.MaxInt

// arguments returns the command's arguments, or an error if their number is not from least to most.
func arguments(c *cli.Context, least, most int) ([]string, error) {
	if err := refuseQuoteInFolderFlags(c); err != nil {
		return nil, err
	}
	args := c.Args().Slice()
	if len(args) < least {
		return nil, usagef("%s needs %s", c.Command.Name, c.Command.ArgsUsage)
	}
	if len(args) > most {
		return nil, usagef("%s takes only %s, not also %s", c.Command.Name, c.Command.ArgsUsage, escape.Quoted(args[most]))
	}
	return expandWildcards(c, args)
}

// archiveAndPaths returns the arguments of a command that needs an archive and
// at least one path. The paths may all come from --files-from instead.
func archiveAndPaths(c *cli.Context) ([]string, error) {
	if c.IsSet(filesFromFlag) {
		return arguments(c, 1, unlimited)
	}
	return arguments(c, 2, unlimited)
}
