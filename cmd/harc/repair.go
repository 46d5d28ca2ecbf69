package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/format"
	"harc/internal/escape"
)

func repairCommand() *cli.Command {
	return &cli.Command{
		Name: "repair", ArgsUsage: "DAMAGED REPAIRED", Usage: "undo damage to an archive that was packed with --parity",
		Description: "Writes the very bytes that the archive had, and never changes DAMAGED. It needs no key. " +
			"For an encrypted archive, DAMAGED.parity must lie beside it. " +
			"If the damage is too great, it mends what it can, says what is lost and exits with 3.",
		UsageText: "harc repair papers.harc mended.harc",
		Flags:     []cli.Flag{force(), cmdline.Switch("quiet q", "print only warnings and errors")},
		Action:    repair,
	}
}

func repair(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	if args[0] == stdio || args[1] == stdio {
		return usage("repair works on files, not on pipes")
	}
	if err := guardForce(c, args[1]); err != nil {
		return err
	}
	sum, err := archive.Repair(c.Context, args[0], args[1], archive.RepairOptions{Force: c.Bool(forceFlag), OnWarning: func(err error) {
		printError(withHint(fmt.Errorf("%s: %w", escape.Name(args[1]), err), salvageHint(args[1])))
	}})
	if !c.Bool("quiet") && (err == nil || errors.Is(err, archive.ErrIncomplete)) {
		done, verdict := fmt.Sprintf("mended %s", byteSize(sum.Mended)), "is whole"
		if err != nil {
			verdict = "is not whole"
		} else if sum.Mended == 0 {
			done = "no entry needed repair"
		}
		fmt.Fprintf(os.Stderr, "%s; %s %s\n", done, escape.Name(args[1]), verdict)
	}
	return hintIf(hintForce(err), format.ErrDamaged, salvageHint(args[0]))
}

func salvageHint(name string) string {
	return fmt.Sprintf("\"%s\" gets out the files that are intact", commandLine("unpack", "--salvage", name, "-C", "NEW-FOLDER"))
}
