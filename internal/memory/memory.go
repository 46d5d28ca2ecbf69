// Package memory finds out how much more memory the program can use.
package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
)

// unlimited stands for no limit, as it does in debug.SetMemoryLimit.
const unlimited = math.MaxInt64

// Available returns a number of bytes. It heeds GOMEMLIMIT and, on Linux, the
// machine, the control groups and ulimit. Without any of those it assumes 8 GiB.
func Available() int64 {
	available := min(fromLinux(os.DirFS("/")), debug.SetMemoryLimit(-1))
	if available == unlimited {
		return 8 << 30
	}
	return available
}

// fromLinux returns what the tightest limit leaves, going by /proc and /sys below root.
func fromLinux(root fs.FS) int64 {
	available := min(
		leftOnMachine(root),
		leftByUlimit(root, "Max address space", "VmSize:"),
		leftByUlimit(root, "Max data size", "VmData:"),
		leftInGroups(root),
	)
	return max(available, 0)
}

func leftOnMachine(root fs.FS) int64 {
	kB, ok := numberAfter(root, "proc/meminfo", "MemAvailable:")
	if !ok {
		return unlimited
	}
	return kB << 10
}

func leftByUlimit(root fs.FS, limitLabel, usedLabel string) int64 {
	limit, ok := numberAfter(root, "proc/self/limits", limitLabel)
	if !ok {
		return unlimited
	}
	usedKB, _ := numberAfter(root, "proc/self/status", usedLabel)
	return limit - usedKB<<10
}

// leftInGroups heeds the program's control groups, and every group above them.
func leftInGroups(root fs.FS) int64 {
	left := int64(unlimited)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// Version 2 of control groups names no controller.
		controller := fields[1]
		if controller != "" && controller != "memory" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			left = min(left, leftInGroup(root, path.Join("sys/fs/cgroup", controller, group)))
			if group == "/" {
				break
			}
		}
	}
	return left
}

// leftInGroup tries the names of version 2 of control groups, and then those of version 1.
// The page cache does not count as used, since the kernel frees it on demand.
func leftInGroup(root fs.FS, folder string) int64 {
	limit, ok := numberAfter(root, folder+"/memory.max", "")
	if !ok {
		limit, ok = numberAfter(root, folder+"/memory.limit_in_bytes", "")
	}
	if !ok || limit == unlimited {
		return unlimited
	}
	used, ok := numberAfter(root, folder+"/memory.stat", "anon ")
	if !ok {
		used, _ = numberAfter(root, folder+"/memory.stat", "total_rss ")
	}
	return limit - used
}

// numberAfter returns the number that follows label at the start of a line of a file, or else 0 and false.
func numberAfter(root fs.FS, file, label string) (n int64, ok bool) {
	data, _ := fs.ReadFile(root, file) // a missing file has no such line
	_, rest, _ := strings.Cut("\n"+string(data), "\n"+label)
	words := strings.Fields(rest)
	if len(words) == 0 {
		return 0, false
	}
	n, err := strconv.ParseInt(words[0], 10, 64)
	if err != nil {
		return 0, false
	}
	return n, true
}
