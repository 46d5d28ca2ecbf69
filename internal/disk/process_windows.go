package disk

// descriptorLimit returns how many files the process may have open.
func descriptorLimit() uint64 { return 1 << 24 }

// deniesWriting leaves it to the mode, which shows the read-only attribute.
func deniesWriting(string) bool { return false }
