package formats

// This file tells a compressed tar from a single compressed file. Both start alike.

import (
	"bytes"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/formats/compressor"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/formats/singlefile"
	"harc/archive/internal/formats/tarfile"
	"harc/archive/internal/storage"
)

// maxLayers is how often a tar may have been compressed. Each layer costs a dictionary, and a file can hold itself.
const maxLayers = 4

var errLayers = driver.Limit(fmt.Sprintf("it was compressed more than %d times, which is harc's limit for a tar", maxLayers))

// openCompressed opens an input that starts like the compressed tar f.
func openCompressed(ctx context.Context, f *Format, in *storage.Input, opts driver.ReadOptions) (entry.Archive, *Format, error) {
	plain := compressor.NewInput(in, f.compressor)
	inner, found := findTar(ctx, plain, maxLayers)
	promised := promisesTar(opts.Label.Name)
	switch {
	case found:
		plain.AlsoUndo(inner)
	case promised && len(inner) == maxLayers:
		return nil, f, driver.Fault(f.Name, "", errLayers)
	case promised:
		// The reader of tar says what is wrong, so that damage does not pass for a single file.
	case expectsSingleFile(opts), !mayBeEither(ctx, plain):
		return singlefile.New(plain, opts), singleFileOf(f.compressor), nil
	}
	return tarfile.New(plain), f, nil
}

// findTar looks for a tar through that many layers. It returns the compressors that it has met inside the first.
// It ignores failures, which the reader meets again.
func findTar(ctx context.Context, plain *compressor.Input, layers int) (inner []*compressor.Compressor, found bool) {
	start, _ := plain.Peek(ctx, driver.StartSize)
	if tarfile.Starts(start) {
		return nil, true
	}
	c := compressor.Detect(start)
	if c == nil {
		front, _ := plain.Peek(ctx, tarfile.TraceSize)
		return nil, tarfile.HasTraces(front)
	}
	if layers > 1 {
		const largestBlock = 9 << 20 // That of lz4, which yields nothing until it is complete.
		front, _ := plain.Peek(ctx, largestBlock)
		inner, found = findTar(ctx, compressor.NewInput(storage.NewInput(bytes.NewReader(front)), c), layers-1)
	}
	return slices.Insert(inner, 0, c), found
}

// promisesTar reports whether a name is that of a tar, however often compressed.
func promisesTar(name string) bool {
	name = strings.ToLower(name)
	for singlefile.IsEnding(path.Ext(name)) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return slices.ContainsFunc(All, func(f *Format) bool {
		return strings.HasPrefix(f.Name, "tar") && slices.Contains(f.Endings, path.Ext(name))
	})
}

func expectsSingleFile(opts driver.ReadOptions) bool {
	return opts.PreferSingleFile || singlefile.IsEnding(path.Ext(opts.Label.Name))
}

// mayBeEither reports whether the content cannot tell: it fails before a header's end, or is a tar without entries.
func mayBeEither(ctx context.Context, plain *compressor.Input) bool {
	front, err := plain.Peek(ctx, tarfile.TraceSize)
	if compressor.IsEnd(err) {
		return tarfile.IsEmpty(front)
	}
	return len(front) < driver.StartSize
}

func singleFileOf(c *compressor.Compressor) *Format {
	return All[slices.IndexFunc(All, func(f *Format) bool { return f.compressor == c && f.Has(SingleFile) })]
}
