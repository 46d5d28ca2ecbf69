package memory

import (
	"io/fs"
	"math"
	"math/bits"
	"path"
	"slices"
	"strconv"
	"strings"
)

// unlimited stands for no limit. Sums of it do not overflow.
const unlimited = math.MaxInt64 / 4

// A room is what a limit leaves.
type room struct {
	bytes int64
	where string // the limit, as it ends a sentence
}

func tightest(rooms ...room) room {
	least := room{bytes: unlimited}
	for _, r := range rooms {
		if r.bytes < least.bytes {
			least = r
		}
	}
	least.bytes = max(least.bytes, 0)
	return least
}

// limits are of two kinds. The machine and control groups count only memory that has
// been touched, whereas ulimit counts all that is mapped.
type limits struct {
	resident room // without swapping
	touched  room // with swapping
	mapped   room // the largest step by which the heap can grow
}

func noLimits() limits {
	return limits{resident: room{bytes: unlimited}, touched: room{bytes: unlimited}, mapped: room{bytes: unlimited}}
}

const onThisMachine = "on this machine"

// readLimits goes by Linux's /proc and /sys below root. heap is any address in Go's heap.
func readLimits(root fs.FS, heap uintptr) limits {
	machine := read(root, "proc/meminfo")
	free := room{machine.kilobytes("MemAvailable:", unlimited), onThisMachine}
	swap := machine.kilobytes("SwapFree:", 0)
	l := noLimits()
	l.resident = free
	l.touched = room{free.bytes + swap, free.where}
	l.mapped = leftByUlimit(root, heap)
	for _, group := range controlGroups(root) {
		left, maySwap := leftInGroup(root, group)
		l.resident = tightest(l.resident, left)
		left.bytes += min(swap, maySwap)
		l.touched = tightest(l.touched, left)
	}
	return l
}

// controlGroups returns the folders of the program's control groups, and of every group above them.
func controlGroups(root fs.FS) (folders []string) {
	for line := range strings.Lines(string(read(root, "proc/self/cgroup"))) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// Version 2 of control groups names no controller.
		controllers := fields[1]
		if controllers != "" && !slices.Contains(strings.Split(controllers, ","), "memory") {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			folders = append(folders, path.Join("sys/fs/cgroup", controllers, group))
			if group == "/" {
				break
			}
		}
	}
	return folders
}

// leftInGroup knows the names of both versions of control groups. It also returns how much swap the group allows.
// The page cache does not count as used, since the kernel frees it on demand.
func leftInGroup(root fs.FS, folder string) (left room, swap int64) {
	setting := func(name string) int64 { return read(root, folder+"/memory."+name).number("", unlimited) }
	limit := min(setting("max"), setting("limit_in_bytes"))
	if limit == unlimited {
		return room{bytes: unlimited}, 0
	}
	stat := read(root, folder+"/memory.stat")
	used := stat.number("anon ", 0) + stat.number("total_rss ", 0)
	swap = min(setting("swap.max"), setting("memsw.limit_in_bytes")-limit)
	return room{limit - used, "in the control group"}, swap
}

const (
	// arenaSize is the step in which Go reserves addresses for its heap: 64 MiB, or 4 MiB on 32 bits.
	arenaSize = 4 << (20 + bits.UintSize/64*4)
	// outsideHeap is kept free for the stacks of further threads, and for the runtime's own tables.
	outsideHeap = 3 << 20
	// smallObjects is kept free for the allocations that nobody announces.
	smallObjects = 8 << 20
	// overhang is for the little that a library adds to a round size, which would take a whole arena more.
	overhang = 1 << 20
)

func leftByUlimit(root fs.FS, heap uintptr) room {
	ulimits := read(root, "proc/self/limits")
	data := ulimits.number("Max data size", unlimited)
	addresses := ulimits.number("Max address space", unlimited)
	if data == unlimited && addresses == unlimited {
		return room{bytes: unlimited}
	}
	status := read(root, "proc/self/status")
	data -= status.kilobytes("VmData:", 0) + outsideHeap + smallObjects
	addresses -= status.kilobytes("VmSize:", 0) + outsideHeap

	// An allocation goes either into the rest of the last arena, or into new ones.
	rest := restOfArena(read(root, "proc/self/maps"), heap)
	arenas := max(addresses, 0) / arenaSize * arenaSize
	addresses = min(max(rest, arenas)-overhang, rest+arenas-smallObjects)
	return tightest(room{data, "under ulimit -d"}, room{addresses, "under ulimit -v"})
}

// restOfArena returns the size of the addresses that are reserved right behind the heap, and still unused.
func restOfArena(maps report, heap uintptr) int64 {
	reached := uint64(heap)
	for line := range strings.Lines(string(maps)) {
		span, permissions, _ := strings.Cut(line, " ")
		from, to, _ := strings.Cut(span, "-")
		start, _ := strconv.ParseUint(from, 16, 64) // A line that is no span matches nothing.
		end, _ := strconv.ParseUint(to, 16, 64)
		if reached < start || reached >= end {
			continue
		}
		if strings.HasPrefix(permissions, "---") {
			return int64(end - start)
		}
		reached = end
	}
	return 0
}

// A report is the text of one of the kernel's files. That of a missing file is empty.
type report string

func read(root fs.FS, file string) report {
	data, _ := fs.ReadFile(root, file)
	return report(data)
}

// number returns the number that follows label at the start of a line, if there is one.
func (r report) number(label string, otherwise int64) int64 {
	_, rest, _ := strings.Cut("\n"+string(r), "\n"+label)
	line, _, _ := strings.Cut(rest, "\n")
	word, _, _ := strings.Cut(strings.TrimSpace(line), " ")
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil {
		return otherwise
	}
	return min(n, unlimited)
}

// kilobytes is number for a figure in kB. It returns bytes.
func (r report) kilobytes(label string, otherwise int64) int64 {
	if kB := r.number(label, -1); kB >= 0 {
		return kB << 10
	}
	return otherwise
}
