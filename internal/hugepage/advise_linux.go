package hugepage

import "golang.org/x/sys/unix"

const supported = true

// advise is only a hint: where it fails, small pages serve.
func advise(pages []byte) { _ = unix.Madvise(pages, unix.MADV_HUGEPAGE) }
