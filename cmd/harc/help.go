package main

import (
	"bufio"
	"cmp"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
)

func helpCommand() *cli.Command {
	return &cli.Command{
		Name: "help", ArgsUsage: "[COMMAND]", Usage: "show how to use a command",
		UsageText: "harc help pack\nharc help --man | man -l -",
		Flags:     []cli.Flag{cmdline.Switch("man", "print the whole manual as a man page")},
		Action: func(c *cli.Context) error {
			if c.Bool("man") {
				page, err := cmdline.ManPage(program())
				return cmp.Or(err, printText(page))
			}
			about, err := cmdline.Reorder(program(), synonyms(), c.Args().Slice())
			if err != nil {
				return err
			}
			return showHelp(os.Stdout, about.Topic)
		},
	}
}

func showHelp(f *os.File, topic cmdline.Topic) error {
	_, err := fmt.Fprint(f, topic.HelpText(min(terminalWidth(f), 100)))
	return err
}

func printText(text string) error {
	return withStdout(func(w *bufio.Writer) error {
		_, err := w.WriteString(text)
		return err
	})
}
