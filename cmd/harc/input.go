package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"harc/internal/disk"
	"harc/internal/webaddress"
)

// stdio as a file name means standard input or output.
const stdio = "-"

// shownName returns what messages call the input of that name.
func shownName(name string) string {
	if name == stdio {
		return "standard input"
	}
	if isAddress(name) {
		return webaddress.Shown(name)
	}
	return name
}

// An input is a file, standard input, or an archive at an address.
type input struct {
	// Reader is the file itself if that is a regular one, so that package archive can see that it seeks.
	io.Reader
	name   string // for messages
	source io.Closer
}

func openInput(ctx context.Context, name string) (*input, error) {
	file := os.Stdin
	if name != stdio {
		opened, err := os.Open(name)
		if err != nil {
			return nil, onFile(name, err)
		}
		file = opened
	}
	in := &input{name: shownName(name), source: file}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("is a folder, not a file")
	}
	if err != nil {
		in.close()
		return nil, onFile(in.name, err)
	}
	if disk.IsRegular(info) {
		in.Reader = file
	} else {
		in.Reader = interruptible{ctx, file}
	}
	return in, nil
}

func (in *input) close() { closeAfterReading(in.source) }

// closeAfterReading ignores a failure, since no data depends on it.
func closeAfterReading(file io.Closer) { _ = file.Close() }

// canSeek reports whether the input is like a regular file rather than a stream.
func (in *input) canSeek() bool {
	_, seeks := in.Reader.(io.Seeker)
	return seeks
}

// mark returns a function that goes back to the present position. The input must be able to seek.
func (in *input) mark() (rewind func() error) {
	seeker := in.Reader.(io.Seeker)
	position, markErr := seeker.Seek(0, io.SeekCurrent)
	return func() error {
		if markErr != nil {
			return onFile(in.name, markErr)
		}
		_, err := seeker.Seek(position, io.SeekStart)
		return onFile(in.name, err)
	}
}

// peek returns the first bytes, and leaves them to be read. It ignores a failure, which the next read will meet again.
func (in *input) peek() []byte {
	if in.canSeek() {
		rewind := in.mark()
		start := firstBytes(in)
		_ = rewind()
		return start
	}
	buffered := bufio.NewReader(in.Reader)
	in.Reader = buffered
	start, _ := buffered.Peek(sniffSize)
	return start
}

// flagFiles holds what readFlagFile has read, by name. A file may be needed twice, and a pipe can be read only once.
var flagFiles = map[string][]byte{}

// readFlagFile returns the content of a small file that a flag names: a list, keys or a passphrase.
func readFlagFile(c *cli.Context, name string) ([]byte, error) {
	if data, ok := flagFiles[name]; ok {
		return data, nil
	}
	// If the only argument of pack is -, that is its output.
	archiveIsStdin := c.Args().First() == stdio && c.Command.Name != "pack"
	if c.Command.ArgsUsage == severalArchives {
		archiveIsStdin = slices.Contains(c.Args().Slice(), stdio)
	}
	if c.Command.Name == "diff" && c.Args().Get(1) == stdio {
		archiveIsStdin = true
	}
	if name == stdio && archiveIsStdin {
		return nil, usage("standard input cannot carry both the archive and a list or key")
	}
	in, err := openInput(c.Context, name)
	if err != nil {
		return nil, err
	}
	defer in.close()
	data, err := io.ReadAll(in)
	flagFiles[name] = data
	return data, onFile(in.name, err)
}

// An interruptible reader stops waiting for a pipe or a terminal once its context is done.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(buf []byte) (int, error) {
	return unlessCancelled(i.ctx, func() (int, error) { return i.r.Read(buf) })
}

// unlessCancelled gives up on a blocked call once the context is done. The call
// itself goes on, but only until the program exits.
func unlessCancelled[T int | []byte](ctx context.Context, call func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := call()
		done <- outcome{value, err}
	}()
	select {
	case result := <-done:
		return result.value, result.err
	case <-ctx.Done():
		var zero T
		return zero, ctx.Err()
	}
}
