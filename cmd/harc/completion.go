package main

import (
	"cmp"
	"fmt"

	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", ArgsUsage: "bash|zsh|fish", Usage: "print a completion script for a shell",
		Description: "Load the script from your shell's start-up file.",
		UsageText:   "source <(harc completion bash)\nsource <(harc completion zsh)\nharc completion fish | source",
		Action: func(c *cli.Context) error {
			args, err := arguments(c, 1, 1)
			if err != nil {
				return err
			}
			switch args[0] {
			case "bash":
				return printText(cmdline.Bash(program()))
			case "zsh":
				return printText(cmdline.Zsh(program()))
			case "fish":
				script, err := cmdline.Fish(program())
				return cmp.Or(err, printText(script))
			}
			return usage(fmt.Sprintf("unknown shell %q: choose from bash, zsh, fish", args[0]))
		},
	}
}
