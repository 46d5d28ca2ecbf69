package main

// This file explains a slip on Windows: in "my docs\", the backslash makes the closing quote a part of the path.

import (
	"strings"

	"github.com/urfave/cli/v2"

	"harc/internal/escape"
)

func refuseQuote(path string) error {
	if !onWindows || !strings.Contains(path, `"`) {
		return nil
	}
	err := usagef("%s has a quote in it, which no name can", escape.Name(path))
	return withHint(err, `a \ before a closing quote joins the words that follow; leave it out`)
}

// refuseQuoteInFolderFlags must come before arguments are counted, since the flag may have swallowed them.
func refuseQuoteInFolderFlags(c *cli.Context) error {
	for _, flag := range []string{"directory", "against", "into"} {
		if err := refuseQuote(c.String(flag)); err != nil {
			return err
		}
	}
	return nil
}
