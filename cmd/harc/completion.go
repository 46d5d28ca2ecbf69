package main

import (
	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:        "completion",
		ArgsUsage:   "bash|zsh|fish|powershell",
		Usage:       "print a completion script for a shell",
		Description: "Load the script from your shell's start-up file.",
		UsageText: "source <(harc completion bash)\n" +
			"source <(harc completion zsh)\n" +
			"harc completion fish | source\n" +
			"harc completion powershell | Out-String | Invoke-Expression",
		Action: completion,
	}
}

func completion(c *cli.Context) error {
	args, err := arguments(c, 1, 1)
	if err != nil {
		return err
	}
	script, err := completionScript(args[0])
	if err != nil {
		return err
	}
	return printText(script)
}

func completionScript(shell string) (string, error) {
	switch shell {
	case "bash":
		return cmdline.Bash(program()), nil
	case "zsh":
		return cmdline.Zsh(program()), nil
	case "fish":
		return cmdline.Fish(program())
	case "powershell":
		return cmdline.PowerShell(program()), nil
	}
	return "", usagef("unknown shell %q: choose from bash, zsh, fish, powershell", shell)
}
