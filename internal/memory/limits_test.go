package memory

import (
	"math/bits"
	"os"
	"runtime"
	"testing"
	"testing/fstest"
)

type files map[string]string

func (f files) limits() limits {
	root := fstest.MapFS{}
	for path, text := range f {
		root[path] = &fstest.MapFile{Data: []byte(text)}
	}
	return readLimits(root, 0x1000_0010)
}

func TestTheTightestLimitOnTouchedMemoryCounts(t *testing.T) {
	const machine = "MemTotal: 9000 kB\nMemAvailable:    8000 kB\nSwapFree: 1 kB\n"
	for name, c := range map[string]struct {
		files             files
		resident, touched int64
	}{
		"no such files": {nil, unlimited, unlimited},
		"the machine":   {files{"proc/meminfo": machine}, 8000 << 10, 8001 << 10},
		"a group above": {files{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max": "5000\n", "sys/fs/cgroup/a/memory.stat": "anon 1000\nfile 3000\n",
		}, 4000, 5024},
		"a group with little swap": {files{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/\n",
			"sys/fs/cgroup/memory.max": "5000\n", "sys/fs/cgroup/memory.swap.max": "7\n",
		}, 5000, 5007},
		"an older kind of group, which is full": {files{
			"proc/self/cgroup": "3:cpu:/x\n2:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000\n",
			"sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 6000\n",
		}, 0, 0},
		"an older kind of group, shared and nested": {files{
			"proc/meminfo": machine, "proc/self/cgroup": "2:cpu,memory:/a\n",
			"sys/fs/cgroup/cpu,memory/memory.limit_in_bytes":         "9223372036854771712\n",
			"sys/fs/cgroup/cpu,memory/a/memory.limit_in_bytes":       "5000\n",
			"sys/fs/cgroup/cpu,memory/a/memory.memsw.limit_in_bytes": "5100\n",
		}, 5000, 5100},
	} {
		got := c.files.limits()
		if got.resident.bytes != c.resident || got.touched.bytes != c.touched || got.mapped.bytes != unlimited {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestUlimitLeavesWhatTheHeapCanGrowBy(t *testing.T) {
	if bits.UintSize < 64 {
		t.Skip("arenas are smaller")
	}
	const (
		status = "VmSize:\t102400 kB\nVmData:\t51200 kB\n"
		// The heap has two parts, and 32 MiB are left behind it.
		maps = "0f000000-10000000 ---p 0\n10000000-10200000 rw-p 0\n10200000-10400000 rw-p 0\n10400000-12400000 ---p 0\n"
	)
	for ulimits, want := range map[string]room{
		"Max data size 104857600 unlimited bytes\nMax address space unlimited": {39 * mebibyte, "under ulimit -d"},
		"Max data size 1000 unlimited bytes":                                   {0, "under ulimit -d"},
		"Max address space 157286400 unlimited bytes":                          {24 * mebibyte, "under ulimit -v"},
		"Max address space 262144000 unlimited bytes":                          {127 * mebibyte, "under ulimit -v"},
	} {
		got := files{"proc/self/limits": ulimits, "proc/self/status": status, "proc/self/maps": maps}.limits()
		if got.mapped != want {
			t.Errorf("%s: got %+v, want %+v", ulimits, got.mapped, want)
		}
	}
}

func TestThisMachineIsMeasured(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells")
	}
	if got := readLimits(os.DirFS("/"), heapAddress()).resident.bytes; got <= 0 || got >= unlimited {
		t.Errorf("%d bytes are left", got)
	}
}
