package main

import (
	"bufio"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/manual"
)

func helpCommand() *cli.Command {
	return &cli.Command{
		Name: "help", ArgsUsage: "[COMMAND]", Usage: "show how to use a command",
		UsageText: "harc help pack\nharc help --man | man -l -",
		Flags:     []cli.Flag{boolFlag("man", "print the whole manual as a man page")},
		Action: func(c *cli.Context) error {
			// Running has added to c.App, so start from clean definitions.
			app, topic := newApp(), new(call)
			if c.Bool("man") {
				return printText(manual.ManPage(app))
			}
			if _, err := topic.findCommand(app.Commands, c.Args().Slice()); err != nil {
				return err
			}
			return showHelp(os.Stdout, app, topic.path)
		},
	}
}

func showHelp(f *os.File, app *cli.App, path []*cli.Command) error {
	_, err := fmt.Fprint(f, manual.Help(app, path, min(terminalWidth(f), 100)))
	return err
}

func printText(text string) error {
	return withStdout(func(w *bufio.Writer) error {
		_, err := w.WriteString(text)
		return err
	})
}
