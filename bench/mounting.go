package main

import (
	"errors"
	"fmt"
)

var mountingKit = kit{
	folders:  inCorpus(compressible...),
	programs: []string{"zip", "mksquashfs", "squashfuse", "archivemount", "fusermount3"},
}

const unmount = "! mountpoint -q mnt || fusermount3 -uz mnt; mkdir -p mnt\n"

// harcMount returns once harc has said that the folder is there.
func harcMount(archive string) string {
	return "read -r _ < <(exec harc mount " + archive + " mnt 2>&1)"
}

// A mountRace is harc and a peer, each with the script that mounts its archive.
type mountRace struct {
	name, ours, peer string
	// peerMayFail follows each job of a peer that takes minutes for a large file, and loses some small ones.
	peerMayFail string
}

var mountRaces = []mountRace{
	{"`.harc`, beside `squashfuse`", harcMount("a.harc"), "squashfuse a.squashfs mnt", ""},
	{"zip, beside `archivemount`", harcMount("a.zip"), "archivemount -o readonly a.zip mnt", " || true"},
}

// mountJobs each start on a fresh mount, so that the kernel has nothing cached.
var mountJobs = []step{
	{name: "`find`", script: "find mnt -ls >/dev/null"},
	{name: "reading every file", script: "find mnt -type f -exec cat {} + >/dev/null"},
}

// mounting compares harc mount with the usual programs for that.
func (l *lab) mounting() (_ string, err error) {
	defer func() {
		_, unmountErr := shell(l.scratch, unmount)
		err = errors.Join(err, unmountErr)
	}()
	var rows [][]string
	for _, race := range mountRaces {
		for _, job := range mountJobs {
			rows = append(rows, []string{race.name + ": " + job.name})
		}
	}
	rows = append(rows, []string{"mounting a `.harc`, beside `harc list`"})
	for _, folder := range compressible {
		speeds, err := l.mountingSpeeds("folders/" + folder)
		if err != nil {
			return "", fmt.Errorf("%s: %w", folder, err)
		}
		for i, speed := range speeds {
			rows[i] = append(rows[i], digits(speed))
		}
	}
	t := newTable(append([]string{"Speed"}, compressible...)...)
	for _, row := range rows {
		t.row(row...)
	}
	return t.String(), nil
}

type timedPair struct {
	rounds     int
	ours, peer step
}

func (l *lab) mountingSpeeds(folder string) (speeds []float64, err error) {
	const pack = `rm -f a.harc a.zip a.squashfs; harc pack -q "$1" a.harc
		mksquashfs "$1" a.squashfs -comp zstd -Xcompression-level 3 -quiet -no-progress; cd "$1"; zip -qr "$OLDPWD/a.zip" .`
	if _, err := shell(l.scratch, unmount+pack, folder); err != nil {
		return nil, err
	}
	var pairs []timedPair
	for _, race := range mountRaces {
		if _, err := shell(l.scratch, unmount+race.ours+`; diff -r "$1" mnt`, folder); err != nil {
			return nil, err
		}
		rounds := l.rounds
		if race.peerMayFail != "" {
			rounds = l.slowRounds
		}
		for _, job := range mountJobs {
			pairs = append(pairs, timedPair{
				rounds: rounds,
				ours:   step{prepare: unmount + race.ours, script: job.script},
				peer:   step{prepare: unmount + race.peer, script: "timeout 10 " + job.script + race.peerMayFail},
			})
		}
	}
	pairs = append(pairs, timedPair{
		rounds: l.rounds,
		ours:   step{prepare: unmount, script: harcMount("a.harc")},
		peer:   step{script: "harc list a.harc >/dev/null"},
	})
	for _, pair := range pairs {
		seconds, err := l.medians(pair.rounds, pair.ours, pair.peer)
		if err != nil {
			return nil, err
		}
		speeds = append(speeds, seconds[1]/seconds[0])
	}
	return speeds, nil
}
