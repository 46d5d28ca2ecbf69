//go:build !windows && !darwin

package memory

import "os"

func systemLimits() limits { return readLimits(os.DirFS("/"), heapAddress()) }
