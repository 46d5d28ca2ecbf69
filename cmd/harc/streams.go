package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"golang.org/x/term"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/internal/disk"
	"harc/internal/sniff"
)

// stdio as a file name means standard input or output.
const stdio = "-"

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// terminalWidth returns the columns of f, or 80 if it is no terminal.
func terminalWidth(f *os.File) int {
	if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// An input is a file or standard input.
type input struct {
	// Reader is the file itself if that is a regular one, so that it can seek.
	io.Reader
	name string
	file *os.File
	keys archive.Keys // if it is an archive
}

func openInput(ctx context.Context, name string) (*input, error) {
	in := &input{name: shownName(name), file: os.Stdin}
	if name != stdio {
		file, err := os.Open(name)
		if err != nil {
			return nil, onFile(name, err)
		}
		in.file = file
	}
	info, err := in.file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("is a folder, not a file")
	}
	if err != nil {
		in.close()
		return nil, onFile(in.name, err)
	}
	if in.Reader = in.file; !info.Mode().IsRegular() {
		in.Reader = interruptible{ctx, in.file}
	}
	return in, nil
}

// withArchive opens an archive for use, and names it in errors.
func withArchive(c *cli.Context, name string, use func(*input) error) error {
	if name == stdio && isTerminal(os.Stdin) {
		return usage("will not read an archive from a terminal; pipe one in or name a file")
	}
	in, err := openInput(c.Context, name)
	if err != nil {
		return err
	}
	defer in.close()
	if in.keys, err = keys(c, in.name); err != nil {
		return err
	}
	return onArchive(name, use(in))
}

func shownName(name string) string {
	if name == stdio {
		return "standard input"
	}
	return name
}

// filesRead holds the small files that flags name. Each is read once, since it may be a pipe.
var filesRead = map[string][]byte{}

func readFile(c *cli.Context, name string) ([]byte, error) {
	if data, read := filesRead[name]; read {
		return data, nil
	}
	if name == stdio && c.Args().First() == stdio && c.Command.Name != "pack" {
		return nil, usage("standard input cannot carry both the archive and a list or key")
	}
	in, err := openInput(c.Context, name)
	if err != nil {
		return nil, err
	}
	defer in.close()
	data, err := io.ReadAll(in)
	filesRead[name] = data
	return data, onFile(in.name, err)
}

// peek returns the first bytes, and leaves them to be read. A failure is met again then.
func (in *input) peek() []byte {
	if rewind := in.rewinder(); rewind != nil {
		start, _ := io.ReadAll(io.LimitReader(in, sniff.Size))
		_ = rewind()
		return start
	}
	buffered := bufio.NewReader(in.Reader)
	in.Reader = buffered
	start, _ := buffered.Peek(sniff.Size)
	return start
}

func (in *input) close() { _ = in.file.Close() } // only read

// rewinder returns a function that goes back to the present position, or nil for a stream.
func (in *input) rewinder() func() error {
	if in.Reader != io.Reader(in.file) {
		return nil
	}
	start, err := in.file.Seek(0, io.SeekCurrent)
	return func() error {
		if err == nil {
			_, err = in.file.Seek(start, io.SeekStart)
		}
		return onFile(in.name, err)
	}
}

// unlessCancelled gives up on a blocked call once the context is done. The call
// itself goes on, but only until the program exits.
func unlessCancelled[T int | []byte](ctx context.Context, call func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}

type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(buf []byte) (int, error) {
	return unlessCancelled(i.ctx, func() (int, error) { return i.r.Read(buf) })
}

// stdout names standard output in its errors.
type stdout struct {
	written atomic.Int64
	piped   bool
}

var errStdout = errors.New("standard output")

func newStdout() *stdout {
	info, err := os.Stdout.Stat()
	return &stdout{piped: err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0}
}

// stdoutFor returns nil unless the name stands for standard output.
func stdoutFor(name string) *stdout {
	if name != stdio {
		return nil
	}
	return newStdout()
}

// Stat lets pack recognise its own output among the sources.
func (*stdout) Stat() (fs.FileInfo, error) { return os.Stdout.Stat() }

func (s *stdout) Write(data []byte) (int, error) {
	n, err := os.Stdout.Write(data)
	if s.written.Add(int64(n)); err != nil {
		err = fmt.Errorf("%w: %w", errStdout, disk.Cause(err))
	}
	return n, err
}

// isBeingRead reports false while a pipe could still hold all that was written.
// Until then, the program at its other end may be asking the user something.
func (s *stdout) isBeingRead() bool { return s == nil || !s.piped || s.written.Load() > 256<<10 }

func (s *stdout) buffered() *bufio.Writer { return bufio.NewWriterSize(s, 64<<10) }

// withStdout buffers what print writes. A failed write is reported here, so print need not check.
func withStdout(print func(*bufio.Writer) error) error {
	w := newStdout().buffered()
	return cmp.Or(print(w), w.Flush())
}

func refuseTerminal(name string) error {
	if name == stdio && isTerminal(os.Stdout) {
		return usage("will not write binary data to a terminal; redirect it or name a file")
	}
	return nil
}

// writeOutput writes to standard output, or to a file that appears complete or not at all.
func writeOutput(c *cli.Context, name string, fill func(io.Writer) error) error {
	if name == stdio {
		return fill(newStdout())
	}
	out := disk.Output{System: disk.OS{}, Path: name, Replace: c.Bool(forceFlag), Blame: onFile}
	return out.Write(c.Context, fill)
}
