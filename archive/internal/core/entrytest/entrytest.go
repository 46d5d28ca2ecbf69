// Package entrytest has sources and a consumer for the tests of single stages and formats.
package entrytest

import (
	"bytes"
	"context"
	"io"
	"strings"
	"time"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/format"
)

// Time is that of every entry made here. Every format can hold it exactly.
var Time = time.Unix(1_000_000_000, 0)

// File returns a file as one piece.
func File(path, content string) []entry.Piece {
	p := entry.Whole(format.Entry{Path: path, Mode: 0o644, ModTime: Time}, int64(len(content)))
	p.Content = load.Readable(strings.NewReader(content))
	return []entry.Piece{p}
}

// CutFile returns a file that is not empty in pieces of at most that size.
func CutFile(path, content string, size int64) (pieces []entry.Piece) {
	for p := File(path, content)[0].Unstarted(); p.Rest > 0; {
		p.Advance(0, min(p.Rest, size))
		p.At = p.Offset
		pieces = append(pieces, p)
	}
	return pieces
}

// Folder returns a folder.
func Folder(path string) []entry.Piece { return withoutContent(format.Folder, path, "") }

// Symlink returns a symlink.
func Symlink(path, target string) []entry.Piece { return withoutContent(format.Symlink, path, target) }

// Hardlink returns a hard link.
func Hardlink(path, target string) []entry.Piece {
	return withoutContent(format.Hardlink, path, target)
}

func withoutContent(kind format.Type, path, target string) []entry.Piece {
	e := format.Entry{Path: path, Type: kind, Target: target, Mode: 0o755, ModTime: Time}
	return []entry.Piece{entry.Whole(e, 0)}
}

// Linked marks a file as one that has hard links.
func Linked(pieces []entry.Piece) []entry.Piece {
	for i := range pieces {
		pieces[i].Linked = true
	}
	return pieces
}

// An Archive is an entry.Archive of entries in memory.
type Archive struct {
	Entries    hold.List
	Rescan     entry.Rescan
	Remembered bool
	Failure    error // comes after the entries
	Scans      int   // so far
}

// Scan implements entry.Archive.
func (a *Archive) Scan(ctx context.Context, to entry.Consumer) error {
	a.Scans++
	if err := a.Entries.Scan(ctx, to); err != nil {
		return err
	}
	return a.Failure
}

// Traits implements entry.Archive.
func (a *Archive) Traits() entry.Traits {
	return entry.Traits{Rescan: a.Rescan, Remembered: a.Remembered}
}

// Position implements entry.Archive.
func (a *Archive) Position() (read, size int64) { return 0, 0 }

// Spill is a load.Spill that keeps bytes in memory.
func Spill(data []byte) (io.ReaderAt, error) { return bytes.NewReader(bytes.Clone(data)), nil }
