package main

import (
	"errors"
	"fmt"
	"os"
)

// writeLarge fills the folder large with one file: the dictionary, over and over.
const writeLarge = `rm -rf large; mkdir large
	{ while cat folders/text/gcide.txt; do :; done || true; } | head -c "$1" >large/file`

func (l *lab) memory() (string, error) {
	t := newTable("Peak MiB, two workers", "pack", "unpack")
	measure := func(flags, folder, label string) error {
		if _, err := shell(l.scratch, cleanUp); err != nil {
			return err
		}
		packing, err := l.watch(fmt.Sprintf("harc pack -q -j 2 %s %s a.bin", flags, folder))
		if err != nil {
			return err
		}
		if _, err := shell(l.scratch, `harc test -q a.bin --against "$1"`, folder); err != nil {
			return err
		}
		unpacking, err := l.watch("harc unpack -q -j 2 a.bin -C out")
		t.row(code(flags)+label, digits(packing.mebibytes), digits(unpacking.mebibytes))
		return err
	}
	if _, err := shell(l.scratch, writeLarge, "5G"); err != nil {
		return "", err
	}
	if err := errors.Join(measure("-l 3", "large", ", one file of 5 GiB"), os.RemoveAll(l.path("large"))); err != nil {
		return "", err
	}
	for _, flags := range []string{"-l 1", "-l 3", "--solid", "--solid --dedup", "-l 6 --solid", "--parity 5"} {
		if err := measure(flags, "folders", ", all folders"); err != nil {
			return "", err
		}
	}
	err := errors.Join(measure("-l 9", "folders/binary", ", `binary`"), measure("--best", "folders/binary", ", `binary`"))
	return t.String(), err
}
