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
	damaged, repaired := archiveFile(args[0]), args[1]
	if damaged == stdio || repaired == stdio {
		return usage("repair works on files, not on pipes")
	}
	for _, name := range args {
		if err := refuseAddress(name); err != nil {
			return err
		}
	}
	if err := guardForce(c, repaired); err != nil {
		return err
	}
	whole := true
	opts := archive.RepairOptions{
		Force:  c.Bool(forceFlag),
		Verify: c.Bool(verifyFlag),
		OnWarning: func(err error) {
			switch {
			case errors.Is(err, format.ErrDamaged):
				whole = false
				err = withHint(named(repaired, err), salvageHint(repaired))
			case errors.Is(err, archive.ErrParityFile):
				err = withHint(named(repaired, err), "the old parity file still fits it; copy that beside it")
			}
			printError(err)
		},
	}
	sum, err := archive.Repair(c.Context, damaged, repaired, opts)
	if workFinished(err) && !c.Bool(quietFlag) {
		fmt.Fprintln(os.Stderr, repairSummary(repaired, sum, whole)+wroteParityFile(sum.ParityFile))
	}
	err = hintForce(c, err)
	testHint := fmt.Sprintf(`"%s", with the key, tells whether the archive itself is intact`, commandLine("test", damaged))
	err = hintIf(err, archive.ErrParityFile, testHint)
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

// wroteParityFile returns the end of a summary that tells of a new parity file, or "" if there is none.
func wroteParityFile(path string) string {
	if path == "" {
		return ""
	}
	return "; wrote " + escape.Name(path) + ", keep it with the archive"
}

// hintRepair names the archive in an error that wraps archive.ErrRepairable. No other hint is better than this.
func hintRepair(name string, err error) error {
	file := name
	if name == stdio {
		file = "DAMAGED" + extension
	}
	return replaceHint(named(shownName(name), err), "run: "+commandLine("repair", file, "REPAIRED"+extension))
}

// hintNewParityFile tells how to replace a useless parity file, with the keys that have just opened its archive.
func hintNewParityFile(c *cli.Context, name string, err error) error {
	args := []string{"--parity", "5"}
	for _, file := range c.StringSlice(identityFlag) {
		args = append(args, "-i", file)
	}
	if c.IsSet(passphraseFlag) {
		args = append(args, "--"+passphraseFlag, c.String(passphraseFlag))
	}
	return hintIf(err, archive.ErrParityFile, "to write a new one, run: "+commandLine("add", append(args, name)...))
}
