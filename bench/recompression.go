package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

var (
	deflatedFolders = []string{"documents", "packages", "drawings"}
	packedFolders   = slices.Concat([]string{"photos"}, deflatedFolders)
	// bestFolders are those on which --best is measured here.
	bestFolders = slices.Concat(packedFolders, []string{"releases"})

	recompressionKit = kit{
		folders:  inCorpus(bestFolders...),
		programs: []string{"tar", "pigz", "zstd", "7zz", "time", "cjxl", "djxl"},
	}
)

// jpegXL recodes the photos of a flat folder without loss. It works on one for each core, the largest first,
// since its own threads leave cores idle. The results are joined by tar, to make one file as the other tools do.
var jpegXL = tool{
	name:   "cjxl, djxl",
	before: "rm -rf jxl; mkdir jxl",
	pack: `ls -S "$1" | xargs -P "$(nproc)" -I {} cjxl --quiet --lossless_jpeg=1 "$1/{}" "jxl/{}.jxl"
		tar c -b 1 -C jxl . >a.bin`,
	unpack: `tar x -C jxl <a.bin
		ls -S jxl | sed 's/\.jxl$//' | xargs -P "$(nproc)" -I {} djxl --quiet "jxl/{}.jxl" "out/{}"`,
}

// recompression measures --best on files that are compressed already, and on similar releases.
func (l *lab) recompression() (string, error) {
	best := harc("--best").atMost(l.slowRounds)
	tools := []tool{best, harc("--best --no-recompress").atMost(l.slowRounds), sevenZip.atMost(l.slowRounds)}
	r, err := l.race(tools, bestFolders)
	if err != nil {
		return "", err
	}
	photos, err := l.duel([]string{"photos"}, pair{best, jpegXL.atMost(l.slowRounds)})
	if err != nil {
		return "", err
	}
	releases, err := l.duel([]string{"releases"}, pair{harc("--solid --dedup"), tarWith("zstd -T0 -3 --long")})
	if err != nil {
		return "", err
	}
	deflating, err := l.deflatingAgain()
	if err != nil {
		return "", err
	}
	memory, err := l.memoryOfBest()
	if err != nil {
		return "", err
	}
	return r.tables(tools, bestFolders) + strings.Join([]string{
		"On `photos`:\n", photos,
		"On `releases`:\n", releases,
		"Unpacking deflates every stream again. Beside it, `pigz -9` deflates what the streams hold:\n", deflating,
		memory,
	}, "\n"), nil
}

// deflatingAgain compares unpacking with the plainest way to make the same streams.
func (l *lab) deflatingAgain() (string, error) {
	t := newTable("Folder", "inflated, MB", "`harc unpack`, ms", "`pigz -9`, ms", "speed")
	for _, folder := range deflatedFolders {
		content, err := inflateFolder(l.path("folders/" + folder))
		if err != nil {
			return "", err
		}
		if err := os.WriteFile(l.path("inflated"), content, 0o666); err != nil {
			return "", err
		}
		if _, err := shell(l.scratch, `harc pack -qf --best "folders/$1" best.harc`, folder); err != nil {
			return "", err
		}
		seconds, err := l.medians(l.slowRounds,
			step{prepare: cleanUp, script: "harc unpack -q best.harc -C out"},
			step{prepare: cleanUp, script: "pigz -9 <inflated >a.bin"})
		if err != nil {
			return "", err
		}
		ours, peer := seconds[0], seconds[1]
		t.row(code(folder), digits(float64(len(content))/1e6), digits(1000*ours), digits(1000*peer), digits(peer/ours))
	}
	_, err := shell(l.scratch, "rm inflated best.harc")
	return t.String(), err
}

func (l *lab) memoryOfBest() (string, error) {
	t := newTable("Peak MiB of `--best`, two workers", "pack", "unpack")
	for _, folder := range bestFolders {
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return "", err
		}
		packing, err := l.watch(fmt.Sprintf("harc pack -q -j 2 --best folders/%s a.bin", folder))
		if err != nil {
			return "", err
		}
		unpacking, err := l.watch("harc unpack -q -j 2 a.bin -C out")
		if err != nil {
			return "", err
		}
		t.row(code(folder), digits(packing.mebibytes), digits(unpacking.mebibytes))
	}
	return t.String(), nil
}
