package main

import (
	"errors"
	"fmt"
	"log"
	"maps"
)

var unpackingKit = kit{folders: inCorpus(compressible...), programs: []string{"zip", "7zz"}}

// A foreignArchive is one that a peer packs, and that both harc and 7-Zip unpack.
type foreignArchive struct {
	name, pack               string
	harcFlags, sevenZipFlags string
}

var foreignArchives = []foreignArchive{
	{name: "7z", pack: sevenZip.pack},
	{name: "zip", pack: zipTool.pack},
	{
		name:      "zip with AES-256",
		pack:      `echo secret >password; cd "$1" && 7zz a -tzip -mem=AES256 -psecret -bso0 -bsp0 "$OLDPWD/a.bin" .`,
		harcFlags: "--passphrase-file password", sevenZipFlags: "-psecret",
	},
}

// unpacking compares harc with 7-Zip on archives that harc did not write. Each is packed only once.
func (l *lab) unpacking() (string, error) {
	t := newTable(append(append([]string{"Unpack speed beside `7zz x`"}, compressible...), "mean")...)
	for _, archive := range foreignArchives {
		cells := []string{archive.name}
		var speeds []float64
		for _, folder := range compressible {
			speed, err := l.unpackingSpeed(archive, "folders/"+folder)
			if err != nil {
				return "", fmt.Errorf("%s of %s: %w", archive.name, folder, err)
			}
			speeds = append(speeds, speed)
			cells = append(cells, digits(speed))
		}
		t.row(append(cells, digits(mean(speeds)))...)
	}
	return t.String(), nil
}

// unpackingSpeed returns how many times as fast as 7-Zip harc is.
func (l *lab) unpackingSpeed(archive foreignArchive, folder string) (float64, error) {
	if _, err := shell(l.scratch, cleanUp+"\n"+archive.pack, folder); err != nil {
		return 0, err
	}
	const emptyOut = "rm -rf out; mkdir out"
	ours := step{prepare: emptyOut, script: harc("").unpack + " " + archive.harcFlags}
	peer := step{prepare: emptyOut, script: sevenZip.unpack + " " + archive.sevenZipFlags}
	for _, s := range []step{ours, peer} {
		if err := l.checkUnpacks(s, folder); err != nil {
			return 0, err
		}
	}
	seconds, err := l.medians(l.rounds, ours, peer)
	if err != nil {
		return 0, err
	}
	log.Printf("%s of %s: harc %s s, 7zz %s s", archive.name, folder, digits(seconds[0]), digits(seconds[1]))
	return seconds[1] / seconds[0], nil
}

// checkUnpacks runs a step once, and compares what it leaves in out with a folder.
func (l *lab) checkUnpacks(s step, folder string) error {
	if _, err := shell(l.scratch, s.prepare+"\n"+s.script); err != nil {
		return err
	}
	want, _, err := contentsOf(l.path(folder))
	if err != nil {
		return err
	}
	got, _, err := contentsOf(l.path("out"))
	if err != nil {
		return err
	}
	if !maps.Equal(got, want) {
		return errors.New(s.script + " changed the files")
	}
	return nil
}
