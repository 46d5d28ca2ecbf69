package main

import (
	"fmt"
	"os/exec"
)

// A kit is what a part needs. A part sees no other folders, so its figures do not depend on which parts run with it.
type kit struct {
	folders  []string // by their names in recipes
	programs []string
}

var usualKit = kit{
	folders:  append(inCorpus(allFolders...), "folders/versions", "kinds"),
	programs: []string{"tar", "zip", "unzip", "pigz", "zstd", "7zz", "time", "par2", "age-keygen", "cc"},
}

func inCorpus(folders ...string) (names []string) {
	for _, folder := range folders {
		names = append(names, "folders/"+folder)
	}
	return names
}

// gather checks that the programs are installed, and builds the folders that the corpus lacks.
func (k kit) gather(corpus string) error {
	const packages = "zip unzip pigz zstd 7zip time par2 age gcc libzstd-dev libjxl-tools"
	for _, program := range k.programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%w; run: apt-get install %s", err, packages)
		}
	}
	return buildCorpus(corpus, k.folders)
}

// layOut copies a kit's folders to the RAM disk, in place of those of the last part.
func (l *lab) layOut(k kit) error {
	_, err := shell(l.scratch, `rm -rf folders kinds; mkdir folders
		for name in "${@:2}"; do cp -a "$1/$name/." "$name"; done`, append([]string{l.corpus}, k.folders...)...)
	return err
}
