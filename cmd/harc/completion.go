package main

import (
	"fmt"

	"harc/cmd/harc/internal/cli"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", ArgsUsage: "bash|zsh|fish", Usage: "print a completion script for a shell",
		Description: "Load the script from your shell's start-up file.",
		Examples:    "source <(harc completion bash)\nsource <(harc completion zsh)\nharc completion fish | source",
		Action: func(c *cli.Call) error {
			args, err := c.Arguments(1, 1)
			if err != nil {
				return err
			}
			script, ok := map[string]func(*cli.Command) string{"bash": cli.Bash, "zsh": cli.Zsh, "fish": cli.Fish}[args[0]]
			if !ok {
				return usage(fmt.Sprintf("unknown shell %q: choose from bash, zsh, fish", args[0]))
			}
			return printText(script(program()))
		},
	}
}
