package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"harc/internal/sample"
)

// writeLarge fills the folder large with one file: the dictionary, over and over.
const writeLarge = `rm -rf large; mkdir large
	{ while cat folders/text/gcide.txt; do :; done || true; } | head -c "$1" >large/file`

func (l *lab) memory() (string, error) {
	t, g := newTable("Peak MiB, two workers", "pack", "unpack"), newGoals()
	measure := func(flags, folder, label string) (float64, error) {
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return 0, err
		}
		_, packing, err := l.peak(fmt.Sprintf("harc pack -q -j 2 %s %s a.bin", flags, folder))
		if err != nil {
			return 0, err
		}
		if _, err := shell(l.scratch, `harc test -q a.bin --against "$1"`, folder); err != nil {
			return 0, err
		}
		_, unpacking, err := l.peak("harc unpack -q -j 2 a.bin -C out")
		t.row(code(flags)+label, digits(packing), digits(unpacking))
		return max(packing, unpacking), err
	}
	if _, err := shell(l.scratch, writeLarge, "5G"); err != nil {
		return "", err
	}
	for _, flags := range []string{"-m huffman", "-l 3"} {
		peak, err := measure(flags, "large", ", one file of 5 GiB")
		if err != nil {
			return "", err
		}
		g.atMost("MiB for 5 GiB with "+code(flags), 128, peak)
	}
	if _, err := shell(l.scratch, "rm -r large"); err != nil {
		return "", err
	}
	for _, flags := range []string{"-l 1", "-l 2", "-l 3", "-l 3 --solid", "-l 4", "-l 5", "-l 6", "-l 7", "-l 8", "-l 9"} {
		folder, label := "folders", ", all six folders"
		if flags >= "-l 7" {
			folder, label = "folders/binary", ", binary"
		}
		peak, err := measure(flags, folder, label)
		if err != nil {
			return "", err
		}
		if flags == "-l 3" {
			g.atMost("MiB for all six folders at the default level", 128, peak)
		}
	}
	return t.String() + "\n" + g.String(), nil
}

// A cost is the median seconds and the highest MiB of pack, list and unpack.
type cost struct {
	seconds, mebibytes [3]float64
	copying            float64 // seconds of cp, which shows what the system itself charges
}

func (l *lab) costOf(folder string) (c cost, err error) {
	var times [3][]float64
	var copies []float64
	for range min(l.rounds, 3) {
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return c, err
		}
		seconds, err := l.timed(`cp -a "$1/." out`, folder)
		if err != nil {
			return c, err
		}
		copies = append(copies, seconds)
		c.copying = median(copies)
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return c, err
		}
		for i, command := range []string{"harc pack -q -j 2 " + folder + " a.bin", "harc list a.bin >/dev/null", "harc unpack -q -j 2 a.bin -C out"} {
			seconds, peak, err := l.peak(command)
			if err != nil {
				return c, err
			}
			times[i] = append(times[i], seconds)
			c.seconds[i], c.mebibytes[i] = median(times[i]), max(c.mebibytes[i], peak)
		}
	}
	_, err = shell(l.scratch, `diff -r "$1" out; `+cleanUp, folder)
	return c, err
}

func (l *lab) scale() (string, error) {
	t := newTable("Input", "pack, s", "list, s", "unpack, s", "`cp -a`, s", "pack, MiB", "list, MiB", "unpack, MiB")
	costs := map[string]cost{}
	record := func(name, folder string) error {
		c, err := l.costOf(folder)
		cells := []string{name}
		for _, figure := range slices.Concat(c.seconds[:], []float64{c.copying}, c.mebibytes[:]) {
			cells = append(cells, digits(figure))
		}
		t.row(cells...)
		costs[name] = c
		return err
	}
	files := 0
	for _, step := range []struct {
		name  string
		files int
	}{{"100,000 files", 100_000}, {"200,000 files", 200_000}, {"1,000,000 files", 1_000_000}} {
		if err := writeSmallFiles(l.path("many"), files, step.files); err != nil {
			return "", err
		}
		if err := record(step.name, "many"); err != nil {
			return "", err
		}
		files = step.files
	}
	if err := os.RemoveAll(l.path("many")); err != nil {
		return "", err
	}
	for _, size := range []string{"450MB", "4500MB"} {
		if _, err := shell(l.scratch, writeLarge, size); err != nil {
			return "", err
		}
		if err := record("one file of "+size, "large"); err != nil {
			return "", err
		}
	}

	g := newGoals()
	million, twoHundred := costs["1,000,000 files"], costs["200,000 files"]
	g.atMost("MiB for a million files", 256, slices.Max(million.mebibytes[:]))
	g.atMost("MiB for 200,000 files", 128, slices.Max(twoHundred.mebibytes[:]))
	growth := func(more, less string) (worst float64) {
		for i := range 3 {
			worst = max(worst, costs[more].seconds[i]/costs[less].seconds[i])
		}
		return worst
	}
	g.atMost("Time for ten times the files, worst command", 12, growth("1,000,000 files", "100,000 files"))
	g.atMost("Time for ten times the bytes, worst command", 12, growth("one file of 4500MB", "one file of 450MB"))
	return t.String() + "\n" + g.String(), os.RemoveAll(l.path("large"))
}

// writeSmallFiles adds files of up to 400 bytes, a thousand to a folder.
func writeSmallFiles(root string, from, to int) error {
	text := sample.Prose(1, 1<<20)
	for i := from; i < to; i++ {
		folder := filepath.Join(root, fmt.Sprintf("folder-%04d", i/1000))
		if i%1000 == 0 {
			if err := os.MkdirAll(folder, 0o777); err != nil {
				return err
			}
		}
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("file-%07d.txt", i)), text[i:][:i%401], 0o666); err != nil {
			return err
		}
	}
	return nil
}
