package memory

import "golang.org/x/sys/unix"

// systemLimits goes by the percentage that the kernel counts as available, which includes what it could free.
func systemLimits() limits {
	l := noLimits()
	installed, sizeErr := unix.SysctlUint64("hw.memsize")
	percent, levelErr := unix.SysctlUint32("kern.memorystatus_level")
	if sizeErr == nil && levelErr == nil {
		l.resident = room{int64(installed / 100 * uint64(percent)), onThisMachine}
	}
	return l
}
