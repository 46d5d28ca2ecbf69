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

// Available returns a number of bytes. It heeds GOMEMLIMIT and, on Linux, the
// machine, the control groups and ulimit. Without any of those it assumes 8 GiB.
func Available() int64 {
	available := min(fromLinux(os.DirFS("/")), debug.SetMemoryLimit(-1))
	if available == math.MaxInt64 {
		return 8 << 30
	}
	return available
}

func fromLinux(root fs.FS) int64 {
	// after returns the number that follows label in a file, or else the fallback.
	after := func(file, label string, fallback int64) int64 {
		data, _ := fs.ReadFile(root, file)
		_, rest, found := strings.Cut("\n"+string(data), "\n"+label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			if n, err := strconv.ParseInt(words[0], 10, 64); err == nil {
				return n
			}
		}
		return fallback
	}
	const none = math.MaxInt64
	available := int64(none)
	if kB := after("proc/meminfo", "MemAvailable:", -1); kB >= 0 {
		available = kB << 10
	}
	for limit, used := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if bytes := after("proc/self/limits", limit, none); bytes != none {
			available = min(available, bytes-after("proc/self/status", used, 0)<<10)
		}
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		// The limit of every group above applies too. The page cache is not counted, since it gives way.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			folder := path.Join("sys/fs/cgroup", fields[1], group)
			if limit := after(folder+"/memory.max", "", after(folder+"/memory.limit_in_bytes", "", none)); limit != none {
				available = min(available, limit-after(folder+"/memory.stat", "anon ", after(folder+"/memory.stat", "total_rss ", 0)))
			}
			if group == "/" {
				break
			}
		}
	}
	return max(available, 0)
}
