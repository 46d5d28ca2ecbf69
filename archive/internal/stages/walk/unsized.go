package walk

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"harc/archive/internal/core/load"
	"harc/internal/disk"
)

const (
	// maxUnsized bounds a file that does not tell its size. Some under /proc never end.
	maxUnsized = 1 << 30
	// unsizedStep is how much of such a file is read at a time.
	unsizedStep = 64 << 10
	// Such a file stays in memory if it is shorter than minSpilled.
	minSpilled = 8 << 10
)

// A stretch is part of a file that has been read already.
type stretch struct {
	content load.Content
	length  int64
}

// mayHideSize reports whether a file has to be read to learn its size. Those under /proc, /sys
// and some network mounts take no room, and state a size of 0 or a small one that is made up.
func mayHideSize(info disk.Info) bool {
	return info.Size == 0 || info.Sparse && info.Size < minSparse
}

// readUnsized reads a file to its end.
func (d *describer) readUnsized(f *found) (l layout, err error) {
	file, err := d.open(f)
	if err != nil {
		return l, err
	}
	defer disk.Release(file)
	if d.scratch == nil {
		d.scratch = make([]byte, unsizedStep)
	}
	for l.size <= maxUnsized {
		n, err := file.ReadAt(d.scratch, l.size)
		ended := errors.Is(err, io.EOF)
		if err != nil && !ended {
			return l, err
		}
		if n > 0 {
			isWholeFile := ended && l.size == 0
			content, err := d.keep(d.scratch[:n], isWholeFile)
			if err != nil {
				return l, err
			}
			l.stretches = append(l.stretches, stretch{content, int64(n)})
			l.size += int64(n)
		}
		if ended {
			return l, nil
		}
	}
	return l, fmt.Errorf("it states no size, and goes on for more than %d MiB", maxUnsized>>20)
}

// keep holds a short file in memory, and a longer one in the spill file.
func (d *describer) keep(data []byte, isWholeFile bool) (load.Content, error) {
	if isWholeFile && len(data) < minSpilled {
		return load.Readable(strings.NewReader(string(data))), nil
	}
	kept, err := d.Spill(data)
	return load.Readable(kept), err
}
