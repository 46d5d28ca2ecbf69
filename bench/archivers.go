package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

var allFolders = append(slices.Clip(compressible), "media")

func (l *lab) huffman() (string, error) {
	return l.duel(compressible, pair{harc("-m huffman"), tarWith("pigz -H")})
}

func (l *lab) lz() (string, error) {
	var levels []tool
	for level := 1; level <= 9; level++ {
		t := harc(fmt.Sprint("-l ", level))
		if level > 3 {
			t = t.atMost(1)
		}
		levels = append(levels, t)
	}
	solids := []pair{
		{harc("--solid"), tarWith("zstd -T0 -3")},
		{harc("-l 4 --solid"), tarWith("zstd -T0 -6")},
		{harc("-l 6 --solid"), tarWith("zstd -T0 -9")},
		{harc("-l 9 --solid").atMost(l.slowRounds), tarWith("zstd -T0 -19").atMost(l.slowRounds)},
		{harc("--best").atMost(l.slowRounds), sevenZip.atMost(l.slowRounds)},
	}
	zip, pigz := zipTool.atMost(l.slowRounds), tarWith("pigz").atMost(l.slowRounds)
	ours, peers := slices.Clone(levels), []tool{zip, pigz}
	for _, p := range solids {
		ours, peers = append(ours, p.ours), append(peers, p.peer)
	}
	tools := slices.Concat(ours, peers)
	r, err := l.race(tools, allFolders)
	if err != nil {
		return "", err
	}

	dots := func(labels string, tools ...tool) (dots []dot) {
		for i, label := range strings.Split(labels, ",") {
			var speeds, sizes []float64
			for _, folder := range compressible {
				got := r[tools[i]][folder]
				speeds = append(speeds, got.input/1e6/got.pack)
				sizes = append(sizes, got.percent())
			}
			dots = append(dots, dot{label, mean(speeds), mean(sizes)})
		}
		return dots
	}
	l.charts["size-speed.svg"] = panels(chart{
		title: "Size against pack speed, geometric means over five folders",
		x:     axis{"pack speed, MB/s", true}, y: axis{"archive size, % of input", false},
		series: []series{
			{name: "harc, by level", joined: true, dots: dots("1,2,3,4,5,6,7,8,9", levels...)},
			{name: "harc --solid", joined: true, dots: dots("3,4,6,9,--best", ours[len(levels):]...)},
			{name: "tar | zstd", joined: true, dots: dots("-3,-6,-9,-19", peers[2:]...)},
			{name: "other peers", dots: dots("zip,tar | pigz,7zz", zip, pigz, peers[len(peers)-1])},
		},
	})
	defaultLevel := levels[2]
	pairs := append([]pair{{defaultLevel, zip}, {defaultLevel, solids[0].peer}}, solids...)
	return r.ratios(compressible, pairs...) + "\n" + r.tables(tools, allFolders), nil
}

func (l *lab) dedup() (string, error) {
	versions, err := l.duel([]string{"versions"},
		pair{harc("--solid --dedup"), tarWith("zstd -T0 -3 --long")}, pair{harc("--dedup"), harc("")},
		pair{harc("--best").atMost(l.slowRounds), sevenZip.atMost(l.slowRounds)})
	if err != nil {
		return "", err
	}
	others, err := l.duel(compressible, pair{harc("--dedup"), harc("")})
	return "On `versions`:\n\n" + versions + "\nOn the five folders, which have few copies or none:\n\n" + others, err
}

// foreign lets harc and the peer each unpack what the peer packs.
func (l *lab) foreign() (string, error) {
	var pairs []pair
	for _, format := range []struct {
		name string
		peer tool
	}{
		{"zip", zipTool.atMost(l.slowRounds)},
		{"tar.gz", tarWith("pigz")},
		{"tar.zst", tarWith("zstd -T0 -3")},
	} {
		ours, peer := harc("--to "+format.name), format.peer
		peer.before = `[[ ! -e a.bin ]] || cp a.bin peer.bin`
		ours.unpack = strings.Replace(ours.unpack, "a.bin", "peer.bin", 1)
		pairs = append(pairs, pair{ours.atMost(peer.rounds), peer})
	}
	return l.duel(compressible, pairs...)
}

func (l *lab) portable() (string, error) {
	ours := harc("--solid").with("harc", "harc-purego")
	return l.duel(compressible, pair{ours, tarWith("zstd -T0 -3")})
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
	commands := []string{
		"harc list s.harc",
		"unzip -l s.zip",
		"harc cat s.harc " + small,
		"unzip -p s.zip " + small,
		"harc cat solid.harc " + small,
	}
	times := make([][]float64, len(commands))
	for range 10 * l.rounds {
		for i, command := range commands {
			words := strings.Fields(command)
			cmd := exec.Command(words[0], words[1:]...)
			cmd.Dir = l.scratch
			start := time.Now()
			if err := cmd.Run(); err != nil {
				return "", fmt.Errorf("%s: %w", command, err)
			}
			times[i] = append(times[i], 1000*time.Since(start).Seconds())
		}
	}
	t := newTable("Command", "ms")
	for i, command := range commands {
		t.row(code(command), digits(median(times[i])))
	}
	return t.String(), nil
}
