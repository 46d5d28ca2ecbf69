package main

import "fmt"

// smallFolders make only one section or two with --best.
var smallFolders = []string{"compiler", "runtime", "crypto", "library", "tool", "tools"}

var smallKit = kit{folders: inCorpus(smallFolders...), programs: []string{"7zz"}}

// small shows each folder by itself, since they differ too much for a mean alone.
func (l *lab) small() (string, error) {
	ours, peer := harc("--best").atMost(l.slowRounds), sevenZip.atMost(l.slowRounds)
	r, err := l.race([]tool{ours, peer}, smallFolders)
	if err != nil {
		return "", err
	}
	t := newTable("`--best` beside `7zz`", "MB", "size", "pack speed", "unpack speed")
	var sizes, packs, unpacks []float64
	for i, folder := range smallFolders {
		got, other := r[ours][folder], r[peer][folder]
		sizes = append(sizes, got.size/other.size)
		packs = append(packs, other.pack/got.pack)
		unpacks = append(unpacks, other.unpack/got.unpack)
		t.row(code(folder), fmt.Sprintf("%.0f", got.input/1e6), digits(sizes[i]), digits(packs[i]), digits(unpacks[i]))
	}
	t.row("mean", "", digits(mean(sizes)), digits(mean(packs)), digits(mean(unpacks)))
	return t.String(), nil
}
