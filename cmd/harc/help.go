package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
)

// maxHelpWidth keeps the lines of help readable on a wide terminal.
const maxHelpWidth = 100

func helpCommand() *cli.Command {
	return &cli.Command{
		Name:      "help",
		ArgsUsage: "[COMMAND]",
		Usage:     "show how to use a command",
		UsageText: "harc help pack\n" +
			"harc help --man | man -l -",
		Flags:  []cli.Flag{cmdline.Switch("man", "print the whole manual as a man page")},
		Action: help,
	}
}

func help(c *cli.Context) error {
	if c.Bool("man") {
		page, err := cmdline.ManPage(program())
		if err != nil {
			return err
		}
		return printText(page)
	}
	about, err := cmdline.Reorder(program(), synonyms(), c.Args().Slice())
	if err != nil {
		return err
	}
	return showHelp(os.Stdout, about.Topic)
}

func showHelp(f *os.File, topic cmdline.Topic) error {
	width := min(terminalWidth(f), maxHelpWidth)
	_, err := fmt.Fprint(f, topic.HelpText(width))
	return err
}
