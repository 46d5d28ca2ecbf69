package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var benchmarkLine = regexp.MustCompile(`(?m)^Benchmark\w+/(\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op(?:\s+([\d.]+) MB/s)?`)

// goBenchmarks are medians by the name below the benchmark's own.
type goBenchmarks struct{ nanoseconds, rate map[string]float64 }

// goBenchmark runs a whole benchmark several times over, so that its cases take turns.
// The scripts of peers run in each round too, and print lines of the same form.
func (l *lab) goBenchmark(dir, name string, rounds int, peers ...string) (goBenchmarks, error) {
	medians := goBenchmarks{map[string]float64{}, map[string]float64{}}
	out, err := shell(dir, `go test -c -o "$1/bench.test"
		export HARC_CORPUS="$1/folders"
		for round in $(seq "$3"); do
			"$1/bench.test" -test.run '^$' -test.bench "^$2\$" -test.benchtime 0.2s
			`+strings.Join(peers, "\n")+`
		done`, l.scratch, name, fmt.Sprint(rounds))
	if err != nil {
		return medians, err
	}
	for column, figures := range map[int]map[string]float64{2: medians.nanoseconds, 3: medians.rate} {
		values := map[string][]float64{}
		for _, match := range benchmarkLine.FindAllStringSubmatch(out, -1) {
			if value, err := strconv.ParseFloat(match[column], 64); err == nil {
				values[match[1]] = append(values[match[1]], value)
				figures[match[1]] = median(values[match[1]])
			}
		}
	}
	return medians, nil
}

func (l *lab) kernels() (string, error) {
	if _, err := shell(".", `cc -O2 -o "$1/bin/zstd-huffman" peers/huffman.c -l:libzstd.a`, l.scratch); err != nil {
		return "", err
	}
	b, err := l.goBenchmark(".", "BenchmarkHuffman", l.rounds, `for folder in `+strings.Join(compressible, " ")+`; do
		rates=$(find "$HARC_CORPUS/$folder" -type f -print0 | zstd-huffman)
		printf "BenchmarkHuffman/%s/$folder/zstd 1 0 ns/op %s MB/s\n" encode "${rates% *}" decode "${rates#* }"
	done`)
	if err != nil {
		return "", err
	}
	t := newTable(append([]string{"MB/s, one core"}, compressible...)...)
	for _, direction := range []string{"encode", "decode"} {
		for _, kernel := range []string{"harc", "huff0", "zstd"} {
			cells := []string{direction + ", " + kernel}
			for _, folder := range compressible {
				name := direction + "/" + folder + "/" + kernel
				rate, measured := b.rate[name]
				if !measured {
					return "", fmt.Errorf("no rate was printed for %s", name)
				}
				cells = append(cells, digits(rate))
			}
			t.row(cells...)
		}
	}
	return t.String(), nil
}

func (l *lab) queues() (string, error) {
	b, err := l.goBenchmark("../codec/internal/tree", "BenchmarkQueues", min(l.rounds, 5))
	t := newTable("µs to build a tree", "256 symbols", "65,536", "1,000,000")
	for _, queue := range []string{"binary", "four-way", "pairing", "sorted"} {
		cells := []string{queue}
		for _, symbols := range []string{"256", "65536", "1000000"} {
			cells = append(cells, digits(b.nanoseconds[symbols+"/"+queue]/1000))
		}
		t.row(cells...)
	}
	return t.String(), err
}

func (l *lab) adaptive() (string, error) {
	b, err := l.goBenchmark("../codec/internal/fgk", "BenchmarkAdaptive", min(l.rounds, 5))
	if err != nil {
		return "", err
	}
	adaptive := harc("-m adaptive").atMost(1)
	r, err := l.race([]tool{adaptive}, []string{"text"})
	if err != nil {
		return "", err
	}
	optimal, err := optimalSize(l.path("folders/text"), math.MaxInt)
	const text = "It codes %s MB/s, where the plain version that the tests compare it with codes %s. " +
		"Its archive of `text` is %.1f %% of\nthe size that the best static code for the whole file gives.\n"
	return fmt.Sprintf(text, digits(b.rate["blocks"]), digits(b.rate["search"]), 100*r[adaptive]["text"].size/optimal), err
}
