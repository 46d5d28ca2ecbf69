package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitCounts(t *testing.T) {
	const machine = "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no such files": {nil, math.MaxInt64},
		"the machine": {map[string]string{
			"proc/meminfo":     machine,
			"proc/self/limits": "Max address space unlimited unlimited bytes\n",
		}, 8000 << 10},
		"ulimit": {map[string]string{
			"proc/meminfo":     machine,
			"proc/self/limits": "Max address space 5120 unlimited bytes\n",
			"proc/self/status": "VmSize:\t1 kB\n",
		}, 4096},
		"a group above": {map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max": "5000\n", "sys/fs/cgroup/a/memory.stat": "anon 1000\nfile 3000\n",
		}, 4000},
		"an older kind of group, which is full": {map[string]string{
			"proc/self/cgroup": "3:cpu:/x\n2:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000\n",
			"sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 6000\n",
		}, 0},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := fromLinux(root); got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}
