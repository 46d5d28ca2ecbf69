//go:build !linux || osroot

package disk

import "io"

// BlocksRead is not known here.
func BlocksRead() int64 { return 0 }

// Prefetch does nothing here.
func Prefetch(Dir, string, int64, int64) {}

// PrefetchOpen does nothing here.
func PrefetchOpen(io.Reader, int64, int64) {}

func dropFromCache(File) {}
