package cmdline

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"
)

// Rules say what the definitions of flags cannot: how those bear on each other. They use long names.
type Rules struct {
	// Once names the flags for which it would mislead to let the last of several values win.
	Once []string
	// Files names the flags that read a file, which may be standard input for only one of them.
	Files []string
	Idle  []Idle
}

// An Idle names flags that have no effect in some commands, With another flag or Without it.
type Idle struct {
	Commands      []string
	Flags         []string
	With, Without string // Just one is set.
}

// Dropped returns a warning for each flag of the line whose value will not be used, or a UsageError.
func (l *Line) Dropped(rules Rules) (warnings []error, err error) {
	if readers := l.readersOfStdin(rules.Files); len(readers) > 1 {
		return nil, &UsageError{Text: fmt.Sprintf("standard input cannot serve both --%s and --%s", readers[0], readers[1])}
	}
	for _, o := range l.ownOptions() {
		if l.hasRivalValues(o) {
			if slices.Contains(rules.Once, o.long) {
				return nil, &UsageError{Text: fmt.Sprintf("--%s can be given only once", o.long)}
			}
			// The values are not shown, since one may be a secret in the wrong place.
			warnings = append(warnings, fmt.Errorf("--%s is given more than once, and only its last value counts", o.long))
		}
		for _, idle := range rules.Idle {
			if when := l.idleWhen(o, idle); when != "" {
				warnings = append(warnings, fmt.Errorf("--%s has no effect %s", o.long, when))
			}
		}
	}
	return warnings, nil
}

// readersOfStdin returns those of the flags that were given "-".
func (l *Line) readersOfStdin(flags []string) (readers []string) {
	for _, name := range flags {
		if slices.Contains(l.values[name], "-") {
			readers = append(readers, name)
		}
	}
	return readers
}

// hasRivalValues reports whether a flag that holds one value was given different ones.
func (l *Line) hasRivalValues(o option) bool {
	if _, isList := o.Flag.(*cli.StringSliceFlag); isList {
		return false
	}
	values := l.values[o.long]
	return slices.ContainsFunc(values, func(value string) bool { return value != values[0] })
}

// idleWhen returns words such as "without --update" if the rule applies to a flag of the line, and otherwise "".
func (l *Line) idleWhen(o option, idle Idle) string {
	concerned := slices.Contains(idle.Commands, l.Name) && slices.Contains(idle.Flags, o.long)
	switch {
	case !concerned || !l.has(o.long):
		return ""
	case idle.With != "" && l.has(idle.With):
		return "with --" + idle.With
	case idle.Without != "" && !l.has(idle.Without):
		return "without --" + idle.Without
	}
	return ""
}

// has reports whether a flag was given, and for a switch also that it is on.
func (l *Line) has(name string) bool {
	values := l.values[name]
	if len(values) == 0 {
		return false
	}
	o, _ := l.lookUp(name)
	return !o.isSwitch() || values[len(values)-1] == "true"
}
