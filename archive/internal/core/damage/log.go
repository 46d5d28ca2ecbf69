package damage

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"

	"harc/archive/internal/core/problem"
	"harc/format"
)

// A Log collects faults, so that the work can go on past them. A nil Log collects
// nothing: the first fault then stops the work. A Log is safe for concurrent use.
type Log struct {
	mu     sync.Mutex
	faults []error
}

// Note returns err, unless it is a fault and the log has taken it.
func (l *Log) Note(err error) error {
	if l == nil || !IsFault(err) {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.faults = append(l.faults, err)
	return nil
}

// Scratch returns a log that goes on where l does, for a pass whose findings a later one will repeat.
func (l *Log) Scratch() *Log {
	if l == nil {
		return nil
	}
	return new(Log)
}

// Tell empties the log, and passes its faults to warn in the order of the archive.
// Of several faults in one entry it keeps the first. It returns those that it told.
func (l *Log) Tell(warn func(error)) (told []error) {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	faults := l.faults
	l.faults = nil
	l.mu.Unlock()

	slices.SortStableFunc(faults, func(a, b error) int { return cmp.Compare(offsetOf(a), offsetOf(b)) })
	named := map[string]bool{}
	for _, fault := range faults {
		path := pathOf(fault)
		if path != "" && named[path] {
			continue
		}
		named[path] = true
		warn(fault)
		told = append(told, fault)
	}
	return told
}

// offsetOf sorts a fault that has no offset behind all others.
func offsetOf(fault error) int64 {
	if placed, ok := errors.AsType[*format.Error](fault); ok {
		return placed.Offset
	}
	return math.MaxInt64
}

func pathOf(fault error) string {
	if placed, ok := errors.AsType[*format.Error](fault); ok {
		return placed.Path
	}
	if named, ok := errors.AsType[*problem.FileError](fault); ok {
		return named.Path
	}
	return ""
}
