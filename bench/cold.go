package main

import (
	"errors"
	"os"
)

var coldKit = kit{folders: inCorpus("source", "docs"), programs: []string{"tar", "zstd"}}

// emptyCache leaves only the programs of the system in the cache. harc itself lies on the RAM disk.
const emptyCache = "sync; echo 3 >/proc/sys/vm/drop_caches; " +
	"cat $(command -v bash tar zstd sync) >/dev/null; sync; zstd -V; tar --version"

// cold works on a real disk, and must be allowed to empty the system's cache.
func (l *lab) cold() (_ string, err error) {
	onDisk := *l
	if onDisk.scratch, err = os.MkdirTemp(l.corpus, "cold-"); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(onDisk.scratch)) }()
	if err := os.Symlink("../folders", onDisk.path("folders")); err != nil {
		return "", err
	}
	cold := func(t tool) tool {
		t.before = emptyCache
		t.pack, t.unpack = t.pack+"; sync", t.unpack+"; sync"
		return t
	}
	ratios, err := onDisk.duel([]string{"source", "docs"}, pair{cold(harc("")), cold(tarWith("zstd -T0 -3"))})
	if err != nil {
		return "", err
	}
	jobs, err := onDisk.coldJobs()
	return ratios + "\n" + jobs, err
}

// coldJobs shows what an empty cache adds to the jobs that read ahead.
func (l *lab) coldJobs() (string, error) {
	const prepare = "rm -f a.bin a.tar; "
	const emptyArchive = "mkdir -p empty; harc pack -q empty a.bin; "
	if _, err := shell(l.scratch, "harc pack -q folders/source source.harc"); err != nil {
		return "", err
	}
	t := newTable("On `source`, ms", "warm", "cold")
	for _, job := range []step{
		{"`pack`", prepare, "harc pack -q folders/source a.bin"},
		{"`pack --dedup`", prepare, "harc pack -q --dedup folders/source a.bin"},
		{"`pack --update`, with every file new", prepare + emptyArchive, "harc pack -q --update folders/source a.bin"},
		{"`convert` to tar", prepare, "harc convert -q source.harc a.tar"},
	} {
		cold := job
		cold.prepare += emptyCache
		seconds, err := l.medians(l.rounds, cold, job)
		if err != nil {
			return "", err
		}
		t.row(job.name, digits(1000*seconds[1]), digits(1000*seconds[0]))
	}
	return t.String(), nil
}
