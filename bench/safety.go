package main

import "fmt"

// safety measures encryption, updating and parity.
func (l *lab) safety() (string, error) {
	_, err := shell(l.scratch, `age-keygen -o key; age-keygen -y key >recipient
		cp -a folders/docs changed; harc pack -qf -l 9 changed old.harc
		for page in changed/{index,glossary,library/os}.html; do echo >>"$page"; done
		harc pack -qf folders plain.harc; harc pack -qf --parity 5 folders guarded.harc
		par2 create -q -q -r5 -n1 plain.par2 plain.harc`)
	if err != nil {
		return "", err
	}
	locked := harc("-R recipient")
	locked.unpack += " -i key"
	encryption, err := l.duel(compressible, pair{locked, harc("")})
	if err != nil {
		return "", err
	}

	const damage = `damage() {
		blocks=$(($(stat -c %s "$1") / 4096 / 25))
		dd if=/dev/urandom of="$1" bs=4K seek=5000 count=$blocks conv=notrunc status=none
	}; `
	steps := []step{
		{
			"`pack --update -l 9` on `docs`, after three files changed",
			"cp old.harc a.bin",
			"harc pack -q --update -l 9 changed a.bin",
		},
		{"a fresh `pack -l 9`", "", "harc pack -qf -l 9 changed a.bin"},
		{"storing an archive of all folders with `--parity 5`", "rm -f a.*", "harc pack -q -m store --parity 5 plain.harc a.bin"},
		{"`par2 create -r5` for it", "rm -f a.*", "par2 create -q -q -r5 -n1 a.par2 plain.harc"},
		{
			"`repair`, with 4 % overwritten",
			damage + "rm -f other.bin; cp guarded.harc a.bin; damage a.bin",
			"harc repair -q a.bin other.bin",
		},
		{"`par2 repair`", damage + "rm -f plain.harc.1; damage plain.harc", "par2 repair -q -q plain.par2"},
	}
	seconds, err := l.medians(l.slowRounds, steps...)
	if err != nil {
		return "", err
	}
	t := newTable("Job", "s", "beside", "s", "speed")
	for i := 0; i < len(steps); i += 2 {
		t.row(steps[i].name, digits(seconds[i]), steps[i+1].name, digits(seconds[i+1]), digits(seconds[i+1]/seconds[i]))
	}
	growth, err := shell(l.scratch, `cmp other.bin guarded.harc
		stat -c %s plain.harc guarded.harc | xargs | awk '{printf "%.0f MB, %.2f %%", $1 / 1e6, 100 * ($2 / $1 - 1)}'
		rm -r changed {plain,guarded,old}.*`)
	return fmt.Sprintf("%s\n%s\n`--parity 5` makes that archive, of %s larger.\n", encryption, t, growth), err
}
