package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"golang.org/x/term"

	"harc/cmd/harc/internal/cli"
	"harc/internal/disk"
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
	name    string
	file    *os.File
	foreign bool // it need not be a harc archive
}

func openInput(ctx context.Context, name string) (*input, error) {
	in := &input{name: "standard input", file: os.Stdin}
	if name != stdio {
		file, err := os.Open(name)
		if err != nil {
			return nil, onFile(name, err)
		}
		in.name, in.file = name, file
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
func withArchive(c *cli.Call, name string, use func(*input) error) error {
	if name == stdio && isTerminal(os.Stdin) {
		return usage("will not read an archive from a terminal; pipe one in or name a file")
	}
	in, err := openInput(c.Context, name)
	if err != nil {
		return err
	}
	defer in.close()
	return onArchive(in, use(in))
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

// An interruptible gives up on a blocked read once its context is done. The
// read itself goes on, but only until the program exits.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(buf []byte) (int, error) {
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = i.r.Read(buf)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-i.ctx.Done():
		return 0, i.ctx.Err()
	}
}

// stdout names standard output in its errors.
type stdout struct{ *os.File }

func (s stdout) Write(data []byte) (int, error) {
	n, err := s.File.Write(data)
	return n, onFile("standard output", err)
}

// withStdout buffers what print writes. A failed write is reported here, so print need not check.
func withStdout(print func(*bufio.Writer) error) error {
	w := bufio.NewWriterSize(struct{ io.Writer }{stdout{os.Stdout}}, 64<<10)
	return cmp.Or(print(w), w.Flush())
}

func refuseTerminal(name string) error {
	if name == stdio && isTerminal(os.Stdout) {
		return usage("will not write binary data to a terminal; redirect it or name a file")
	}
	return nil
}

// writeOutput writes to standard output, or to a file that appears complete or not at all.
func writeOutput(c *cli.Call, name string, fill func(io.Writer) error) error {
	if name == stdio {
		return fill(stdout{os.Stdout})
	}
	out := disk.Output{System: disk.OS{}, Path: name, Replace: c.Bool(forceFlag), Blame: onFile}
	return out.Write(c.Context, func(w io.Writer, _ disk.OwnFiles) error { return fill(w) })
}
