package main

import (
	"github.com/urfave/cli/v2"

	"harc/cmd/harc/internal/cmdline"
)

// flagRules hold what the command line alone shows. Package archive warns of
// the options that have no effect on the format that it reads or writes.
var flagRules = cmdline.Rules{
	// With only the last value, a folder would pass for checked, or files would replace others in the wrong folder.
	Once: []string{"against", "into"},
	// With one input for two of these, the first name of a list would become the passphrase.
	Files: []string{filesFromFlag, "exclude-from", passphraseFlag, identityFlag, recipientsFileFlag},
	Idle: []cmdline.Idle{
		{Commands: []string{"test"}, Flags: append(namesOf(sourceFlags()), "keep-root"), Without: "against"},
		{Commands: []string{"unpack", "cat", "remove"}, Flags: []string{nullFlag}, Without: filesFromFlag},
		{Commands: []string{"pack", "convert", "add"}, Flags: []string{"no-recompress"}, Without: "best"},
		{Commands: []string{"list"}, Flags: []string{verboseFlag}, With: jsonFlag},
		{Commands: []string{"list"}, Flags: []string{verboseFlag}, With: nullFlag},
		{Commands: []string{"encode"}, Flags: []string{"queue"}, With: "adaptive"},
	},
}

func namesOf(flags []cli.Flag) (names []string) {
	for _, flag := range flags {
		names = append(names, flag.Names()[0])
	}
	return names
}

// warnOfDropped tells of each flag whose value will not be used. The exit code stays as it is, so that scripts keep working.
func warnOfDropped(line *cmdline.Line) error {
	warnings, err := line.Dropped(flagRules)
	for _, warning := range warnings {
		printError(warning)
	}
	return err
}
