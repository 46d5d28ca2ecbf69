package main

import (
	"bufio"
	"fmt"
	"os"

	"harc/cmd/harc/internal/cli"
)

func helpCommand() *cli.Command {
	return &cli.Command{
		Name: "help", ArgsUsage: "[COMMAND]", Usage: "show how to use a command",
		Examples: "harc help pack\nharc help --man | man -l -",
		Flags:    []cli.Flag{cli.Switch("man", "print the whole manual as a man page")},
		Action: func(c *cli.Call) error {
			if c.Bool("man") {
				return printText(cli.ManPage(program()))
			}
			about, err := cli.Parse(c.Context, program(), synonyms(), c.Args)
			if err != nil {
				return err
			}
			return showHelp(os.Stdout, about.Topic)
		},
	}
}

func showHelp(f *os.File, topic cli.Topic) error {
	_, err := fmt.Fprint(f, topic.Help(min(terminalWidth(f), 100)))
	return err
}

func printText(text string) error {
	return withStdout(func(w *bufio.Writer) error {
		_, err := w.WriteString(text)
		return err
	})
}
