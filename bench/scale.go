package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"harc/internal/testkit/sample"
)

// A cost holds the median times and the highest memory of each command on one input.
type cost struct {
	harc [3]usage // pack, list and unpack
	cp   usage    // what the system itself charges for writing the files
}

// typical returns the median times and the highest memory.
func typical(runs []usage) (u usage) {
	var seconds []float64
	for _, run := range runs {
		seconds, u.mebibytes = append(seconds, run.seconds), max(u.mebibytes, run.mebibytes)
	}
	u.seconds = median(seconds)
	return u
}

func (l *lab) costOf(folder string) (c cost, err error) {
	commands := []string{
		"harc pack -q -j 2 " + folder + " a.bin",
		"harc list a.bin >/dev/null",
		"harc unpack -q -j 2 a.bin -C out",
	}
	var runs [3][]usage
	var copies []usage
	for range min(l.rounds, 3) {
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return c, err
		}
		for i, command := range commands {
			used, err := l.watch(command)
			if err != nil {
				return c, err
			}
			runs[i] = append(runs[i], used)
			c.harc[i] = typical(runs[i])
		}
		if _, err := shell(l.scratch, `diff -r "$1" out; `+cleanUp, folder); err != nil {
			return c, err
		}
		// Memory that has lain free can be slow to get back, so cp starts as long after the clean-up as unpack did.
		time.Sleep(time.Duration((c.harc[0].seconds + c.harc[1].seconds) * float64(time.Second)))
		used, err := l.watch("cp -a " + folder + "/. out")
		if err != nil {
			return c, err
		}
		copies = append(copies, used)
	}
	c.cp = typical(copies)
	_, err = shell(l.scratch, cleanUp)
	return c, err
}

func (l *lab) scale() (string, error) {
	t := newTable("Input", "pack, s", "list, s", "unpack, s", "`cp -a`, s", "pack, MiB", "list, MiB", "unpack, MiB")
	record := func(name, folder string) error {
		c, err := l.costOf(folder)
		var times, memory []string
		for _, u := range c.harc {
			times, memory = append(times, digits(u.seconds)), append(memory, digits(u.mebibytes))
		}
		t.row(slices.Concat([]string{name}, times, []string{digits(c.cp.seconds)}, memory)...)
		return err
	}
	written := 0
	for _, thousands := range []int{10, 100, 1000} {
		if err := writeSmallFiles(l.path("many"), written, 1000*thousands); err != nil {
			return "", err
		}
		if err := record(fmt.Sprintf("%dk files", thousands), "many"); err != nil {
			return "", err
		}
		written = 1000 * thousands
	}
	if err := os.RemoveAll(l.path("many")); err != nil {
		return "", err
	}
	for _, size := range []string{"45", "450", "4500"} {
		if _, err := shell(l.scratch, writeLarge, size+"MB"); err != nil {
			return "", err
		}
		if err := record(size+" MB", "large"); err != nil {
			return "", err
		}
	}

	return t.String(), os.RemoveAll(l.path("large"))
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
