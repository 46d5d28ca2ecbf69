package formats

// This file is for self-extracting archives, which stand behind a program that unpacks them.

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/zipfile"
	"harc/archive/internal/storage"
)

// spillProgram turns a stream that starts with a program into a file, since the program may be longer than
// a stream can be peeked at. Every format that can follow needs a file anyway. Other inputs stay as they are.
func spillProgram(ctx context.Context, in *storage.Input, opts driver.ReadOptions) (*storage.Input, error) {
	if in.Blob != nil {
		return in, nil
	}
	start, err := in.Peek(driver.StartSize)
	if err != nil || !driver.StartsProgram(start) || Detect(start) != nil {
		return in, err
	}
	in.Gaps.Fill()
	file, err := opts.Spill.RandomAccess(ctx, in)
	if err != nil {
		return nil, err
	}
	return &storage.Input{Blob: storage.Nameless(file), Decrypted: in.Decrypted, Label: in.Label}, nil
}

// holderOfZip returns the format of an input in which a zip was found. That zip is
// only a stored file if another archive starts before it. Formats that come earlier in the table have had their turn.
func holderOfZip(in *storage.Input, opts driver.ReadOptions) (*Format, error) {
	program, err := zipfile.ProgramBefore(in)
	if err != nil {
		return nil, err
	}
	later := All[slices.Index(All, zipFormat)+1:]
	holder, err := search(later, storage.NewInput(bytes.NewReader(program)), opts)
	return cmp.Or(holder, zipFormat), err
}
