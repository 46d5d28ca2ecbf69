package archive

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"harc/archive/internal/nameset"
	"harc/format"
)

// tidy drops the ./ and the doubled or trailing slashes that other archivers
// leave in paths. It keeps a leading slash and .., for the rules to refuse.
func tidy(path string) string {
	names := slices.DeleteFunc(strings.Split(path, "/"), func(name string) bool { return name == "" || name == "." })
	switch {
	case strings.HasPrefix(path, "/") || path == "":
		return path
	case len(names) == 0:
		return format.Root
	}
	return strings.Join(names, "/")
}

// take checks an entry of a tar or zip and passes it to the sink with its content.
func (c *converter) take(ctx context.Context, from Container, e format.Entry, size int64, content io.Reader) error {
	if e.Path = tidy(e.Path); e.Type == format.Hardlink {
		e.Target = tidy(e.Target)
		// In tar, anything can have several names, and a link may name another.
		if other, ok := c.links[e.Target]; ok {
			e.Type, e.Target = other.kind, other.target
		} else if c.dropped[e.Target] {
			c.report.warn(leftOut(e.Path, errLostTarget))
			return nil
		}
	}
	if err := e.Check(); err != nil {
		return &FileError{e.Path, err}
	}
	switch err := c.rules.admit(&e); {
	case err != nil && e.Type == format.Folder && c.rules.names.Kind(e.Path) == nameset.Folder:
		return nil // naming a folder twice does no harm
	case err != nil:
		return &FileError{e.Path, err}
	case e.Target != "":
		c.links[e.Path] = link{e.Type, e.Target}
	}
	if e.Type == format.Hardlink && c.opts.To == Zip {
		c.report.warn(leftOut(e.Path, errors.New("zip has no hard links; convert to harc first to get a copy")))
		return nil
	}
	if e.Type != format.File {
		size = 0
	}
	if err := c.sink.begin(&e, size); err != nil {
		return err
	}
	if e.Type == format.File {
		if err := c.copy(ctx, from, e.Path, size, content); err != nil {
			return err
		}
	}
	c.report.entry(&e, size)
	return nil
}

// copy reads content to its end, where zip checks its sum, and keeps faults of
// the input apart from those of the output.
func (c *converter) copy(ctx context.Context, from Container, path string, size int64, content io.Reader) error {
	if c.buf == nil {
		c.buf = make([]byte, 128<<10)
	}
	for ctx.Err() == nil {
		n, readErr := content.Read(c.buf)
		if size -= int64(n); size < 0 {
			return foreignFault(from, path, errors.New("it holds more than its stated size"))
		}
		if _, err := c.sink.Write(c.buf[:n]); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) && size == 0 {
			return nil
		}
		if readErr != nil {
			return foreignFault(from, path, readErr)
		}
	}
	return ctx.Err()
}

// A harcSink reads content straight into the packer's jobs.
type harcSink struct {
	*packer
	file     item
	position int64 // in the file
	room     int64 // bytes that the latest piece still expects
}

func (s *harcSink) begin(e *format.Entry, size int64) error {
	s.file, s.position = item{entry: *e, size: size}, 0
	if size > s.sectionSize {
		s.file.large = new(largeFile)
	}
	if size == 0 {
		return s.add(s.file)
	}
	return nil
}

func (s *harcSink) nextPiece() error {
	s.room = min(s.file.size-s.position, s.sectionSize)
	s.file.start, s.file.length = s.position, s.room
	if err := s.add(s.file); err != nil {
		return err
	}
	if s.next.input == nil {
		s.next.input = s.buffers.Get(int(s.sectionSize))
	}
	return nil
}

func (s *harcSink) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if s.room == 0 {
			if err := s.nextPiece(); err != nil {
				return 0, err
			}
		}
		n := min(int64(len(rest)), s.room)
		s.next.input, rest = append(s.next.input, rest[:n]...), rest[n:]
		s.room, s.position = s.room-n, s.position+n
	}
	return len(data), nil
}

// skip ends the latest piece at a hole. A file of one section is stored whole.
func (s *harcSink) skip(ctx context.Context, size int64) error {
	if size == 0 || s.file.large == nil {
		return writeZeros(ctx, s, size)
	}
	if s.room > 0 {
		s.next.items[len(s.next.items)-1].length -= s.room
		s.next.size, s.room = s.next.size-s.room, 0
	}
	if s.position += size; s.position == s.file.size {
		return s.nextPiece()
	}
	return nil
}
