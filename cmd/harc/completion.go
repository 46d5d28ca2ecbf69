package main

import (
	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/manual"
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
			script, ok := map[string]func(*cli.App) string{"bash": manual.Bash, "zsh": manual.Zsh, "fish": manual.Fish}[args[0]]
			if !ok {
				return usagef("unknown shell %q: choose from bash, zsh, fish", args[0])
			}
			return printText(script(newApp()))
		},
	}
}
