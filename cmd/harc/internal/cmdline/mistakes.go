package cmdline

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// A UsageError is a command line that makes no sense.
type UsageError struct {
	Text    string
	Nearest string // what may have been meant, if anything
}

func (e *UsageError) Error() string { return e.Text }

// unknownFlag takes the flag as it was typed: its dashes, and its name.
func (l *Line) unknownFlag(dashes, name string) error {
	suggestion, isSynonym := l.synonyms[l.Name+" "+dashes+name]
	if !isSynonym {
		var flags []string
		for _, o := range l.options() {
			flags = append(flags, "--"+o.long)
		}
		suggestion = nearest("--"+name, flags)
	}
	return &UsageError{Text: "unknown flag " + dashes + name, Nearest: suggestion}
}

func (l *Line) unknownCommand(word string) error {
	var commands []string
	for _, command := range l.Subcommands {
		commands = append(commands, command.Name)
	}
	// A synonym goes through nearest too, since it may name a command that does not exist at this level.
	meant, isSynonym := l.synonyms[word]
	if !isSynonym {
		meant = word
	}
	return &UsageError{Text: fmt.Sprintf("unknown command %q", word), Nearest: nearest(meant, commands)}
}

// These are the costs of an edit. A wrong letter costs less than a missing
// or an extra one, so that a word with two swapped letters is still close.
const (
	wrongLetter   = 2
	missingLetter = 3
)

// nearest returns the first of the choices that are closest to word, or ""
// if none is close. The library would suggest something for any word, however far.
func nearest(word string, choices []string) string {
	// One letter in two may be missing, but no more than two in all.
	letters := len(strings.TrimLeft(word, "-"))
	limit := min(letters/2, 2) * missingLetter

	best := ""
	bestDistance := limit + 1
	for _, choice := range choices {
		if d := distance(word, choice); d < bestDistance {
			best = choice
			bestDistance = d
		}
	}
	return best
}

func distance(word, choice string) int {
	isAbbreviation := len(word) > 3 && strings.HasPrefix(choice, word)
	if isAbbreviation {
		return wrongLetter
	}
	return smetrics.WagnerFischer(word, choice, missingLetter, missingLetter, wrongLetter)
}
