package hugepage

import "golang.org/x/sys/unix"

const supported = true

// advise is only a hint: where it fails, small pages serve.
func advise(pages []byte) { _ = unix.Madvise(pages, unix.MADV_HUGEPAGE) }

// populate makes memory resident without changing it. A kernel before 5.14 refuses, and nothing is lost by that.
func populate(memory []byte) { _ = unix.Madvise(memory, unix.MADV_POPULATE_WRITE) }
