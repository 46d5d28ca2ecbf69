// Command bench measures harc against its peers and prints the tables of
// docs/performance.md and docs/reliability.md.
//
//	go -C bench run . [-write] [part ...]
//
// It needs Debian or Ubuntu with the peers installed, and says which are missing.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A lab is where measurements are made.
type lab struct {
	scratch            string // on a RAM disk; every command runs in it
	corpus             string // on a disk
	rounds, slowRounds int
	charts             map[string]string // by file name
}

type part struct {
	name string
	run  func(*lab) (markdown string, err error)
	kit  kit
}

var parts = []part{
	{"machine", (*lab).machine, kit{programs: []string{"zip", "pigz", "zstd", "7zz"}}},
	{"kernels", (*lab).kernels, usualKit},
	{"huffman", (*lab).huffman, usualKit},
	{"lz", (*lab).lz, usualKit},
	{"dedup", (*lab).dedup, usualKit},
	{"recompression", (*lab).recompression, recompressionKit},
	{"small", (*lab).small, smallKit},
	{"foreign", (*lab).foreign, usualKit},
	{"unpacking", (*lab).unpacking, unpackingKit},
	{"safety", (*lab).safety, usualKit},
	{"ceilings", (*lab).ceilings, ceilingKit},
	{"best-ceilings", (*lab).bestCeilings, ceilingKit},
	{"second-core", (*lab).secondCore, ceilingKit},
	{"cold", (*lab).cold, coldKit},
	{"portable", (*lab).portable, usualKit},
	{"access", (*lab).access, usualKit},
	{"mounting", (*lab).mounting, mountingKit},
	{"memory", (*lab).memory, usualKit},
	{"scale", (*lab).scale, usualKit},
	{"sizes", (*lab).sizes, usualKit},
	{"symbols", (*lab).symbols, usualKit},
	{"kinds", (*lab).kinds, usualKit},
	{"queues", (*lab).queues, usualKit},
	{"adaptive", (*lab).adaptive, usualKit},
	{"damage", (*lab).damage, usualKit},
}

func main() {
	log.SetFlags(0)
	cache, _ := os.UserCacheDir() // without one, the corpus goes to the current folder
	corpus := flag.String("corpus", filepath.Join(cache, "harc-corpus"), "where to keep the benchmark folders")
	ram := flag.String("ram", "/dev/shm", "a RAM disk with 16 GiB free")
	rounds := flag.Int("rounds", 7, "turns of each command")
	slowRounds := flag.Int("slow-rounds", 3, "turns of each slow command")
	write := flag.Bool("write", false, "put the results into ../docs")
	flag.Usage = func() {
		names := []string{"corpus (only builds the folders)"}
		for _, p := range parts {
			names = append(names, p.name)
		}
		log.Printf("usage: go run . [flags] [part ...]\nparts: %s", strings.Join(names, ", "))
		flag.PrintDefaults()
	}
	flag.Parse()
	for _, name := range flag.Args() {
		if name != "corpus" && !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			flag.Usage()
			os.Exit(2)
		}
	}
	l := &lab{corpus: *corpus, rounds: max(*rounds, 1), slowRounds: max(*slowRounds, 1), charts: map[string]string{}}
	if err := run(l, *ram, *write, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(l *lab, ram string, write bool, chosen []string) (err error) {
	if l.corpus, err = filepath.Abs(l.corpus); err != nil {
		return err
	}
	if slices.Equal(chosen, []string{"corpus"}) {
		fmt.Println(filepath.Join(l.corpus, "folders"))
		return buildCorpus(l.corpus, slices.Sorted(maps.Keys(recipes)))
	}
	chosenParts := slices.DeleteFunc(slices.Clone(parts), func(p part) bool {
		return len(chosen) > 0 && !slices.Contains(chosen, p.name)
	})
	for _, p := range chosenParts {
		if err := p.kit.gather(l.corpus); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	if l.scratch, err = os.MkdirTemp(ram, "harc-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(l.scratch)) }()
	if err := l.buildHarc(); err != nil {
		return err
	}
	for _, p := range chosenParts {
		if err := l.layOut(p.kit); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		markdown, err := p.run(l)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		fmt.Printf("## %s\n\n%s\n", p.name, markdown)
		if write {
			if err := l.publish(p.name, markdown); err != nil {
				return err
			}
		}
	}
	return nil
}

// buildHarc builds it as the README does, and puts it on the PATH.
func (l *lab) buildHarc() error {
	if _, err := shell("..", `export CGO_ENABLED=0
		go build -o "$1/bin/harc" ./cmd/harc
		go build -o "$1/bin/harc-purego" -tags purego ./cmd/harc`, l.scratch); err != nil {
		return err
	}
	return os.Setenv("PATH", l.path("bin")+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func (l *lab) path(name string) string { return filepath.Join(l.scratch, name) }

func (l *lab) machine() (string, error) {
	return shell(l.scratch, `
		processor=$(lscpu | sed -n 's/^Model name: *//p')
		linux=$(uname -r | cut -d. -f1,2)
		zip=$(zip -v | sed -n 's/^This is Zip \([^ ]*\).*/\1/p')
		sevenZip=$(7zz | sed -n 's/^7-Zip (z) \([^ ]*\).*/\1/p')
		echo "$(nproc) cores of $processor, Linux $linux, $(df --output=fstype . | tail -1); $(go env GOVERSION);"
		echo "zip $zip, $(pigz --version), zstd $(zstd -qV), 7-Zip $sevenZip."`)
}
