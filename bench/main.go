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
	"os"
	"os/exec"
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
}

var parts = []part{
	{"machine", (*lab).machine},
	{"kernels", (*lab).kernels},
	{"huffman", (*lab).huffman},
	{"lz", (*lab).lz},
	{"dedup", (*lab).dedup},
	{"foreign", (*lab).foreign},
	{"safety", (*lab).safety},
	{"cold", (*lab).cold},
	{"portable", (*lab).portable},
	{"access", (*lab).access},
	{"memory", (*lab).memory},
	{"scale", (*lab).scale},
	{"sizes", (*lab).sizes},
	{"symbols", (*lab).symbols},
	{"kinds", (*lab).kinds},
	{"queues", (*lab).queues},
	{"adaptive", (*lab).adaptive},
	{"damage", (*lab).damage},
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
	if err := buildCorpus(l.corpus); err != nil {
		return err
	}
	if slices.Equal(chosen, []string{"corpus"}) {
		fmt.Println(filepath.Join(l.corpus, "folders"))
		return nil
	}
	if l.scratch, err = os.MkdirTemp(ram, "harc-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(l.scratch)) }()
	if err := l.prepare(); err != nil {
		return err
	}
	for _, p := range parts {
		if len(chosen) > 0 && !slices.Contains(chosen, p.name) {
			continue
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

// prepare builds harc as the README does and copies the folders to the RAM disk.
func (l *lab) prepare() error {
	for _, tool := range []string{"tar", "zip", "unzip", "pigz", "zstd", "7zz", "time", "par2", "age-keygen", "cc"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%w; run: apt-get install zip unzip pigz zstd 7zip time par2 age gcc libzstd-dev", err)
		}
	}
	if _, err := shell("..", `export CGO_ENABLED=0
		go build -o "$1/bin/harc" ./cmd/harc
		go build -o "$1/bin/harc-purego" -tags purego ./cmd/harc
		cp -a "$2/." "$1"`, l.scratch, l.corpus); err != nil {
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
