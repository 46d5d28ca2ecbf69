//go:build !unix

package guard

import "testing"

func allocate(_ testing.TB, size int) (area []byte, after int) { return make([]byte, size+64), 64 }
