package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

var allFolders = append(slices.Clip(compressible), "media")

// Ratios of a's figure to b's, for a folder.
func (r results) sizeRatio(a, b tool) func(string) float64 {
	return func(folder string) float64 { return r[a][folder].size / r[b][folder].size }
}

func (r results) packSpeedup(a, b tool) func(string) float64 {
	return func(folder string) float64 { return r[b][folder].pack / r[a][folder].pack }
}

func (r results) unpackSpeedup(a, b tool) func(string) float64 {
	return func(folder string) float64 { return r[b][folder].unpack / r[a][folder].unpack }
}

func each(figure func(string) float64) (values []float64) {
	for _, folder := range compressible {
		values = append(values, figure(folder))
	}
	return values
}

func (l *lab) huffman() (string, error) {
	ours, peer := harc("-m huffman"), tarWith("pigz -H")
	r, err := l.race([]tool{ours, peer}, allFolders)
	if err != nil {
		return "", err
	}
	one, two, oneLZ, twoLZ := harc("-m huffman -j 1"), harc("-m huffman -j 2"), harc("-j 1"), harc("-j 2")
	// Two programs that share nothing show what the second core is worth to this code.
	apart := one
	apart.pack = `harc pack -q -m huffman -j 1 "$1" other.bin & ` + one.pack + "; wait $!"
	longer := *l
	longer.rounds *= 3 // these take only some tens of milliseconds
	workers, err := longer.race([]tool{one, two, oneLZ, twoLZ, apart}, []string{"text"})
	if err != nil {
		return "", err
	}
	g := newGoals()
	g.atLeast("Pack speed over `tar | pigz -H`, mean", 4, mean(r.packSpeedup(ours, peer)))
	g.atLeast("Unpack speed over `pigz -d | tar x`, mean", 2.5, mean(r.unpackSpeedup(ours, peer)))
	for _, folder := range []string{"text", "tables", "binary"} {
		optimal, err := optimalSize(l.path("folders/"+folder), kernelBlock)
		if err != nil {
			return "", err
		}
		g.atMost("Size over optimal Huffman per 128 KiB, "+folder, 1.01, r[ours][folder].size/optimal)
	}
	g.atMost("Size of media, % of input", 100.05, r[ours]["media"].percent())
	g.atLeast("Two workers over one, packing text with `-m huffman`", 1.7, workers.packSpeedup(two, one)("text"))
	g.atLeast("Two workers over one, packing text with the default method", 1.7, workers.packSpeedup(twoLZ, oneLZ)("text"))
	control := fmt.Sprintf("\nTwo separate one-worker `-m huffman` programs together get through %.2f times as much as one.\n", 2*workers.packSpeedup(apart, one)("text"))
	return r.tables([]tool{ours, peer}, allFolders) + g.String() + control, nil
}

func (l *lab) lz() (string, error) {
	var levels []tool
	for level := 1; level <= 9; level++ {
		levels = append(levels, harc(fmt.Sprint("-l ", level)).atMost([]int{0, 3, 1}[(level-1)/3]))
	}
	fastest, standard := levels[0], levels[2]
	solid, smallest := harc("--solid"), harc("-l 9 --solid").atMost(3)
	zip, pigz := zipTool.atMost(3), tarWith("pigz").atMost(3)
	zstd1, zstd3, zstd19 := tarWith("zstd -T0 -1"), tarWith("zstd -T0 -3"), tarWith("zstd -T0 -19").atMost(3)
	peers := []tool{zip, pigz, zstd1, zstd3, zstd19, sevenZip.atMost(1)}
	tools := slices.Concat(levels, []tool{solid, smallest}, peers)
	r, err := l.race(tools, allFolders)
	if err != nil {
		return "", err
	}

	g := newGoals()
	g.atMost("Default size over zip's, worst folder", 1, slices.Max(each(r.sizeRatio(standard, zip))))
	g.atLeast("Default pack speed over zip's, mean", 3, mean(r.packSpeedup(standard, zip)))
	g.atLeast("Default pack speed over `tar | pigz`, worst folder", 1, slices.Min(each(r.packSpeedup(standard, pigz))))
	g.atLeast("Default unpack speed over `zstd -d | tar x`, mean", 1, mean(r.unpackSpeedup(standard, zstd3)))
	g.atLeast("Level 1 pack speed over `tar | zstd -3`, mean", 1, mean(r.packSpeedup(fastest, zstd3)))
	g.atMost("Level 1 size over zip's, worst folder", 1.15, slices.Max(each(r.sizeRatio(fastest, zip))))
	g.atMost("`--solid` size over `tar | zstd -3`, worst folder", 1, slices.Max(each(r.sizeRatio(solid, zstd3))))
	g.atLeast("`--solid` pack speed over `tar | zstd -3`, worst folder", 1, slices.Min(each(r.packSpeedup(solid, zstd3))))
	g.atLeast("`--solid` unpack speed over it, worst folder", 1, slices.Min(each(r.unpackSpeedup(solid, zstd3))))
	g.atMost("`-l 9 --solid` size over `tar | zstd -19`, worst folder", 1.06, slices.Max(each(r.sizeRatio(smallest, zstd19))))
	g.atLeast("`-l 9 --solid` pack speed over it, worst folder", 1, slices.Min(each(r.packSpeedup(smallest, zstd19))))
	g.atLeast("Default pack speed on media over `tar | zstd -1`", 1, r.packSpeedup(standard, zstd1)("media"))
	var steps []float64
	for i := range levels[1:] {
		steps = append(steps, mean(r.sizeRatio(levels[i+1], levels[i])))
	}
	g.atMost("Mean size over that of the level below, worst level", 1, slices.Max(steps))

	place := func(label string, t tool) dot {
		return dot{label, mean(func(f string) float64 { return r[t][f].input / 1e6 / r[t][f].pack }), mean(func(f string) float64 { return r[t][f].percent() })}
	}
	c := chart{
		title: "Size against pack speed, geometric means over five folders",
		x:     axis{"pack speed, MB/s", true}, y: axis{"archive size, % of input", false},
		series: []series{
			{name: "harc, by level", joined: true},
			{name: "harc --solid", dots: []dot{place("3", solid), place("9", smallest)}},
			{name: "tar | zstd", dots: []dot{place("-1", zstd1), place("-3", zstd3), place("-19", zstd19)}},
			{name: "other peers", dots: []dot{place("zip", zip), place("tar | pigz", pigz), place("7zz", peers[5])}},
		},
	}
	for i, t := range levels {
		c.series[0].dots = append(c.series[0].dots, place(fmt.Sprint(i+1), t))
	}
	l.charts["size-speed.svg"] = panels(c)
	return r.tables(tools, allFolders) + g.String(), nil
}

// access runs its commands without a shell, which would take as long as they do.
func (l *lab) access() (string, error) {
	const small = "net/http/cookie.go"
	_, err := shell(l.scratch, `harc pack -qf folders/source s.harc; harc pack -qf --solid folders/source solid.harc
		(cd folders/source; zip -qry ../../s.zip .)
		for a in s.harc solid.harc; do harc cat $a "$1" | cmp - "folders/source/$1"; done`, small)
	if err != nil {
		return "", err
	}
	commands := []string{"harc list s.harc", "unzip -l s.zip", "harc cat s.harc " + small, "unzip -p s.zip " + small, "harc cat solid.harc " + small}
	times := make([][]float64, len(commands))
	for range 10 * l.rounds {
		for i, command := range commands {
			words := strings.Fields(command)
			cmd, start := exec.Command(words[0], words[1:]...), time.Now()
			cmd.Dir = l.scratch
			if err := cmd.Run(); err != nil {
				return "", fmt.Errorf("%s: %w", command, err)
			}
			times[i] = append(times[i], 1000*time.Since(start).Seconds())
		}
	}
	t, g := newTable("Command", "ms"), newGoals()
	for i, command := range commands {
		t.row(code(command), digits(median(times[i])))
	}
	g.atLeast("`list` speed over `unzip -l`", 3, median(times[1])/median(times[0]))
	g.atLeast("`cat` speed over `unzip -p`", 1, median(times[3])/median(times[2]))
	return t.String() + "\n" + g.String(), nil
}
