package zipfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile/zipdir"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/escape"
)

// maxParts is as many as a zip without zip64 can count.
const maxParts = 1<<16 - 1

var errManyParts = driver.Limit(fmt.Sprintf("it claims to be split into more than %d parts, which is harc's limit", maxParts))

// A split is a zip in the parts NAME.z01, NAME.z02 and so on, and NAME.zip as the last.
// A part is open only while it is read, since there may be thousands.
type split struct {
	given  storage.Blob // any of the parts
	names  []string
	starts []int64 // of each part, and then the size of all
	// missing is nil if all parts are there. Those that are not count as empty.
	missing error
}

// findParts returns the split zip that a file is a part of, or nil if it stands alone.
func findParts(ctx context.Context, file storage.Blob) (*split, error) {
	name := nameOf(file)
	if number := partNumber(name); number > 0 {
		return findFromEarlier(ctx, file, name, number)
	}
	earlier, err := zipdir.EarlierParts(ctx, marked(file))
	switch {
	case err != nil || earlier == 0:
		return nil, err
	case name == "":
		s := &split{given: file, names: []string{name}, starts: []int64{0, file.Size()}}
		s.missing = errNameless
		return s, nil
	}
	return join(file, name, earlier)
}

var errNameless = problem.Phrase(format.ErrTruncated,
	"it is one part of a split zip; give the name of the file that ends in .zip, with the other parts beside it")

// findFromEarlier is findParts for a file that is named like a part other than the last.
func findFromEarlier(ctx context.Context, file storage.Blob, name string, number uint32) (*split, error) {
	lastName := withEnding(name, "ip")
	last, err := file.Sibling(called(lastName))
	if errors.Is(err, fs.ErrNotExist) {
		return findWithoutLast(ctx, file, lastName, number)
	}
	if err != nil {
		return nil, damage.ReadError{Err: err}
	}
	defer last.Close()
	earlier, err := zipdir.EarlierParts(ctx, marked(last))
	if err != nil || earlier < number {
		return nil, err
	}
	return join(file, lastName, earlier)
}

// findWithoutLast takes as many parts as there are in a row, since nothing says how many there should be.
func findWithoutLast(ctx context.Context, file storage.Blob, lastName string, count uint32) (*split, error) {
	if _, err := zipdir.Read(ctx, marked(file), zipdir.Near); err == nil && count == 1 {
		return nil, nil // It only has the name of a part.
	}
	for ; count < maxParts; count++ {
		next, err := file.Sibling(called(partName(lastName, count+1)))
		if err != nil {
			break
		}
		next.Close()
	}
	return join(file, lastName, count)
}

func join(given storage.Blob, lastName string, earlier uint32) (*split, error) {
	if earlier >= maxParts {
		return nil, errManyParts
	}
	s := &split{given: given, starts: []int64{0}}
	for number := range earlier {
		s.names = append(s.names, partName(lastName, number+1))
	}
	s.names = append(s.names, lastName)
	var absent []string
	for i, name := range s.names {
		size, err := s.sizeOf(i)
		if errors.Is(err, fs.ErrNotExist) {
			absent = append(absent, name)
		} else if err != nil {
			return nil, damage.ReadError{Err: err}
		}
		s.starts = append(s.starts, s.Size()+size)
	}
	s.missing = missingParts(absent)
	return s, nil
}

func missingParts(names []string) error {
	if len(names) == 0 {
		return nil
	}
	text := fmt.Sprintf("the zip is split, and its part %s is missing", escape.Name(names[0]))
	if len(names) > 1 {
		text += fmt.Sprintf(", as well as %d more", len(names)-1)
	}
	return problem.Phrase(format.ErrTruncated, text)
}

func (s *split) open(part int) (storage.Blob, error) {
	if s.names[part] == "" {
		return storage.Nameless(s.given), nil
	}
	return s.given.Sibling(called(s.names[part]))
}

func (s *split) sizeOf(part int) (int64, error) {
	blob, err := s.open(part)
	if err != nil {
		return 0, err
	}
	defer blob.Close()
	return blob.Size(), nil
}

// Size implements storage.Reader.
func (s *split) Size() int64 { return s.starts[len(s.starts)-1] }

// Start implements zipdir.Split.
func (s *split) Start(part uint32) int64 { return s.starts[min(part, uint32(len(s.names)-1))] }

// ReadAt implements storage.Reader.
func (s *split) ReadAt(buf []byte, offset int64) (n int, err error) {
	for n < len(buf) {
		at := offset + int64(n)
		if at >= s.Size() {
			return n, io.EOF
		}
		next, _ := slices.BinarySearch(s.starts, at+1)
		length := int(min(int64(len(buf)-n), s.starts[next]-at))
		if err := s.readPart(next-1, buf[n:][:length], at-s.starts[next-1]); err != nil {
			return n, damage.ReadError{Err: problem.OnFile(s.names[next-1], err)}
		}
		n += length
	}
	return n, nil
}

func (s *split) readPart(part int, buf []byte, offset int64) error {
	blob, err := s.open(part)
	if err != nil {
		return err
	}
	defer blob.Close()
	n, err := blob.ReadAt(buf, offset)
	switch {
	case n == len(buf):
		return nil
	case errors.Is(err, io.EOF):
		return problem.ErrChanged
	}
	return err
}

func called(name string) storage.Naming { return func(string) string { return name } }

// nameOf returns the name that a blob goes by among its siblings, or "" if it has none.
func nameOf(blob storage.Blob) (name string) {
	itself, err := blob.Sibling(func(own string) string {
		name = own
		return own
	})
	if err != nil {
		return ""
	}
	itself.Close()
	return name
}

// partNumber returns 1 for NAME.z01 and so on, and 0 for any other name.
func partNumber(name string) uint32 {
	digits, ok := strings.CutPrefix(strings.ToLower(path.Ext(name)), ".z")
	number, err := strconv.ParseUint(digits, 10, 16)
	if !ok || err != nil || len(digits) < 2 {
		return 0
	}
	return uint32(number)
}

func partName(lastName string, number uint32) string {
	return withEnding(lastName, fmt.Sprintf("%02d", number))
}

// withEnding replaces the ending with a z and rest, in the case that the old one has.
func withEnding(name, rest string) string {
	old := path.Ext(name)
	ending := ".z" + rest
	if strings.HasPrefix(old, ".Z") {
		ending = strings.ToUpper(ending)
	}
	return strings.TrimSuffix(name, old) + ending
}
