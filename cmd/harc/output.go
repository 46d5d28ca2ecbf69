package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/urfave/cli/v2"

	"harc/internal/disk"
)

// A stdout writes to standard output, counts the bytes, and wraps errStdout in its errors.
type stdout struct {
	written atomic.Int64
	piped   bool
}

var errStdout = errors.New("standard output")

func newStdout() *stdout {
	info, err := os.Stdout.Stat()
	piped := err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0
	return &stdout{piped: piped}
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
	s.written.Add(int64(n))
	if err != nil {
		return n, fmt.Errorf("%w: %w", errStdout, disk.Cause(err))
	}
	return n, nil
}

// pipeCapacity is more than a pipe holds by default.
const pipeCapacity = 256 << 10

// readerHasStarted reports false while a pipe could still hold all that was written. Until then, the
// program at its other end may be asking the user something, as ssh does. A nil stdout has no reader to wait for.
func (s *stdout) readerHasStarted() bool {
	if s == nil || !s.piped {
		return true
	}
	return s.written.Load() > pipeCapacity
}

func (s *stdout) buffered() *bufio.Writer { return bufio.NewWriterSize(s, 64<<10) }

// withStdout buffers what print writes, and flushes that even if print fails.
// A failed write is reported here, so print need not check its writes.
func withStdout(print func(*bufio.Writer) error) error {
	w := newStdout().buffered()
	printErr := print(w)
	flushErr := w.Flush()
	if printErr != nil {
		return printErr
	}
	return flushErr
}

func printText(text string) error {
	_, err := io.WriteString(newStdout(), text)
	return err
}

// refuseTerminal is for an output that gets binary data.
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
