//go:build !linux || osroot

package disk

// BlocksRead is not known here.
func BlocksRead() int64 { return 0 }

// Prefetch does nothing here.
func Prefetch(Dir, string, int64) {}

func dropFromCache(File) {}
