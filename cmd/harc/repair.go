package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/format"
	"harc/internal/escape"
)

func repairCommand() *cli.Command {
	return &cli.Command{
		Name:      "repair",
		ArgsUsage: "DAMAGED REPAIRED",
		Usage:     "undo damage to an archive that was packed with --parity",
		Description: "Writes the very bytes that the archive had, and never changes DAMAGED. It needs no key. " +
			"For an encrypted archive, DAMAGED.parity must lie beside it. " +
			"If the damage is too great, it mends what it can, says what is lost and exits with 3.",
		UsageText: "harc repair papers.harc mended.harc",
		Flags:     []cli.Flag{forceSwitch(), verifySwitch(), quietSwitch()},
		Action:    repair,
	}
}

func repair(c *cli.Context) error {
	args, err := arguments(c, 2, 2)
	if err != nil {
		return err
	}
	damaged, repaired := args[0], args[1]
	if damaged == stdio || repaired == stdio {
		return usage("repair works on files, not on pipes")
	}
	if err := guardForce(c, repaired); err != nil {
		return err
	}
	opts := archive.RepairOptions{
		Force:  c.Bool(forceFlag),
		Verify: c.Bool(verifyFlag),
		OnWarning: func(err error) {
			if errors.Is(err, archive.ErrApproximated) {
				printError(err)
				return
			}
			// Any other warning tells of damage that is still in the new file.
			printError(withHint(named(repaired, err), salvageHint(repaired)))
		},
	}
	sum, err := archive.Repair(c.Context, damaged, repaired, opts)
	if workFinished(err) && !c.Bool(quietFlag) {
		whole := err == nil
		fmt.Fprintln(os.Stderr, repairSummary(repaired, sum, whole))
	}
	err = hintForce(err)
	return hintIf(err, format.ErrDamaged, salvageHint(damaged))
}

func repairSummary(repaired string, sum archive.RepairSummary, whole bool) string {
	name := escape.Name(repaired)
	switch {
	case !whole:
		return fmt.Sprintf("mended %s; %s is not whole", byteSize(sum.Mended), name)
	case sum.Mended == 0:
		return fmt.Sprintf("no entry needed repair; %s is whole", name)
	}
	return fmt.Sprintf("mended %s; %s is whole", byteSize(sum.Mended), name)
}
