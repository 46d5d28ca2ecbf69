package disk

import "os"

// descriptorLimit returns how many files the process may have open.
func descriptorLimit() uint64 { return 1 << 24 }

// Windows refuses to replace a file that another program has open. That is its
// lock: of two programs that change one archive, the first to finish fails.
const renamesOverOpenFiles = false

func tryLock(*os.File) (busy bool, err error) { return false, nil }

// deniesWriting leaves it to the mode, which shows the read-only attribute.
func deniesWriting(string) bool { return false }
