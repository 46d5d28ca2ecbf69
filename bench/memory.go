package main

import (
	"fmt"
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
		packing, err := l.watch(fmt.Sprintf("harc pack -q -j 2 %s %s a.bin", flags, folder))
		if err != nil {
			return 0, err
		}
		if _, err := shell(l.scratch, `harc test -q a.bin --against "$1"`, folder); err != nil {
			return 0, err
		}
		unpacking, err := l.watch("harc unpack -q -j 2 a.bin -C out")
		t.row(code(flags)+label, digits(packing.mebibytes), digits(unpacking.mebibytes))
		return max(packing.mebibytes, unpacking.mebibytes), err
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
