package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"time"
	"unicode/utf8"

	"harc/archive"
	"harc/internal/escape"
	"harc/internal/unixmode"
)

// A jsonObject is what --json prints. The fields of a release must keep their names and meanings.
type jsonObject interface {
	entryJSON | differenceJSON | infoJSON | codeTableJSON | comparisonJSON
}

// printJSON writes one line. Beyond what JSON needs, it escapes all that a terminal might act on.
func printJSON[T jsonObject](w *bufio.Writer, value *T) error {
	rest, err := json.Marshal(value)
	if err != nil {
		return err
	}
	for {
		unsafeAt := bytes.IndexFunc(rest, escape.Unsafe)
		if unsafeAt < 0 {
			fmt.Fprintf(w, "%s\n", rest)
			return nil
		}
		r, size := utf8.DecodeRune(rest[unsafeAt:])
		fmt.Fprintf(w, `%s\u%04x`, rest[:unsafeAt], r)
		rest = rest[unsafeAt+size:]
	}
}

// An entryJSON is an entry as list and info print it.
type entryJSON struct {
	Path        string  `json:"path"`
	PathBytes   []byte  `json:"path_base64,omitempty"`
	Type        string  `json:"type"`
	Size        int64   `json:"size"`
	Stored      int64   `json:"stored"`
	Method      string  `json:"method"`
	Mode        string  `json:"mode"`
	ModTime     string  `json:"mtime"`
	Target      string  `json:"target,omitempty"`
	TargetBytes []byte  `json:"target_base64,omitempty"`
	UID         *uint32 `json:"uid,omitempty"`
	GID         *uint32 `json:"gid,omitempty"`
	User        string  `json:"user,omitempty"`
	Group       string  `json:"group,omitempty"`
	CopyOf      string  `json:"copy_of,omitempty"`
	Encrypted   bool    `json:"encrypted,omitempty"`
}

func newEntryJSON(e *archive.Entry) *entryJSON {
	j := &entryJSON{
		Path:        e.Path,
		PathBytes:   bytesUnlessUTF8(e.Path),
		Type:        e.Type.String(),
		Size:        e.Size,
		Stored:      e.Stored,
		Method:      methodName(e),
		Mode:        fmt.Sprintf("%04o", unixmode.Bits(e.Mode)),
		ModTime:     e.ModTime.UTC().Format(time.RFC3339Nano),
		Target:      e.Target,
		TargetBytes: bytesUnlessUTF8(e.Target),
		CopyOf:      e.CopyOf,
		Encrypted:   e.Encrypted,
	}
	if e.Owner != nil {
		j.UID = &e.Owner.UID
		j.GID = &e.Owner.GID
		j.User = e.Owner.User
		j.Group = e.Owner.Group
	}
	return j
}

// bytesUnlessUTF8 returns text for a base64 field if a JSON string cannot hold it exactly, and otherwise nil.
func bytesUnlessUTF8(text string) []byte {
	if utf8.ValidString(text) {
		return nil
	}
	return []byte(text)
}
