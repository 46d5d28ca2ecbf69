package format

import (
	"encoding/binary"
	"errors"
)

// A record of type Copy names its original by that one's number in the section. What is
// stored is the difference from the expected number, which is one more than the previous
// copy's. So when a whole folder is copied, all its records after the first store 0.

var errOriginal = damaged("a copy does not name an earlier file of its section")

// canBeCopied reports whether a copy may name p. It must be the last part of a file. A reader
// on a pipe has the earlier parts only if Copied told it to keep them.
func (p *Part) canBeCopied() bool {
	return p.Type == File && p.Rest == 0 && (p.Offset == 0 || p.Copied)
}

// originals numbers the files of one section for the copies that follow them.
type originals struct {
	numbers map[string]int // by path; made for the first copy
	next    int            // the number that the next copy is expected to name
}

// append appends the reference of the copy parts[i].
func (o *originals) append(dst []byte, parts []Part, i int) []byte {
	if o.numbers == nil {
		o.numbers = numberFiles(parts)
	}
	number := o.numbers[parts[i].Target]
	dst = binary.AppendVarint(dst, int64(number-o.next))
	o.next = number + 1
	return dst
}

// read returns the path of the original that a reference names among the earlier parts.
func (o *originals) read(r *fieldReader, earlier []Part) (string, error) {
	number := int64(o.next) + r.signed()
	if number < 0 || number >= int64(len(earlier)) || !earlier[number].canBeCopied() {
		return "", errOriginal
	}
	o.next = int(number) + 1
	return earlier[number].Path, nil
}

func numberFiles(parts []Part) map[string]int {
	numbers := make(map[string]int, len(parts))
	for i := range parts {
		if parts[i].canBeCopied() {
			numbers[parts[i].Path] = i
		}
	}
	return numbers
}

// checkCopies refuses a copy whose original does not end earlier in parts.
func checkCopies(parts []Part) error {
	var numbers map[string]int
	for i := range parts {
		if parts[i].Type != Copy {
			continue
		}
		if numbers == nil {
			numbers = numberFiles(parts)
		}
		if number, ok := numbers[parts[i].Target]; !ok || number > i {
			return errors.New("a copy needs the last part of its original earlier in the same section")
		}
	}
	return nil
}
