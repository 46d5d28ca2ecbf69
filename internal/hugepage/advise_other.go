//go:build !linux || purego

package hugepage

const supported = false

func advise([]byte) {}
