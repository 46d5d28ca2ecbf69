package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"harc/archive"
	"harc/internal/strand"
)

var ceilingKit = kit{
	folders:  append(inCorpus(allFolders...), "folders/versions"),
	programs: []string{"age-keygen", "taskset"},
}

// A ceilingJob is a way to pack, which is profiled in both directions.
type ceilingJob struct {
	flags string
	opts  archive.PackOptions
}

// ceilings calls the library in this process, since the program does not write profiles.
func (l *lab) ceilings() (string, error) {
	keys, err := shell(l.scratch, "age-keygen -o ceiling.key; age-keygen -y ceiling.key; cat ceiling.key; rm ceiling.key")
	if err != nil {
		return "", err
	}
	recipient, identity, _ := strings.Cut(keys, "\n")
	jobs := []ceilingJob{
		{"", archive.PackOptions{}},
		{" --solid", archive.PackOptions{Compression: archive.Compression{Solid: true}}},
		{" -r KEY", archive.PackOptions{Encryption: archive.Encryption{Recipients: []string{recipient}}}},
		{" --parity 5", archive.PackOptions{Parity: 5}},
		{" --dedup", archive.PackOptions{Compression: archive.Compression{Dedup: true}}},
		{" --solid --dedup", archive.PackOptions{Compression: archive.Compression{Solid: true, Dedup: true}}},
	}
	t := newTable(append([]string{"Ceiling (with the longest job)"}, allFolders...)...)
	for _, job := range jobs {
		packRow, unpackRow := []string{code("pack" + job.flags)}, []string{"and its `unpack`"}
		for _, folder := range allFolders {
			packing, err := l.profileOf("pack"+job.flags+" "+folder, l.packing(folder, job.opts))
			if err != nil {
				return "", err
			}
			unpacking, err := l.profileOf("unpack"+job.flags+" "+folder, l.unpackingWith(identity))
			if err != nil {
				return "", err
			}
			packRow, unpackRow = append(packRow, packing.cell()), append(unpackRow, unpacking.cell())
		}
		t.row(packRow...)
		t.row(unpackRow...)
	}
	return t.String(), nil
}

func (l *lab) bestCeilings() (string, error) {
	best := archive.PackOptions{Compression: archive.Compression{Best: true}}
	t := newTable("`pack --best`", "ceiling with the longest job")
	for _, folder := range []string{"source", "versions"} {
		work, err := l.profileOf("pack --best "+folder, l.packing(folder, best))
		if err != nil {
			return "", err
		}
		t.row(code(folder), digits(work.ceiling(true)))
	}
	return t.String(), nil
}

// secondCore checks the method: a ceiling says how much a second core can gain at most, and that can be measured.
func (l *lab) secondCore() (string, error) {
	t := newTable("Gain from a second core", "by the profile", "measured")
	for _, folder := range []string{"source", "binary"} {
		for _, job := range []struct {
			name, command string
			call
		}{
			{"pack", "harc pack -q folders/" + folder + " a.bin", l.packing(folder, archive.PackOptions{})},
			{"unpack", "harc unpack -q a.bin -C out", l.unpackingWith()},
		} {
			work, err := l.profileOf(job.name+" "+folder, job.call)
			if err != nil {
				return "", err
			}
			remove := "rm -rf " + filepath.Base(job.output)
			seconds, err := l.medians(l.rounds,
				step{prepare: remove, script: "taskset -c 0 " + job.command},
				step{prepare: remove, script: "taskset -c 0,1 " + job.command})
			if err != nil {
				return "", err
			}
			t.row(code(job.name)+" of "+code(folder), work.gainOnTwoCores(), digits(seconds[0]/seconds[1]))
		}
	}
	return t.String(), nil
}

// A call is work to profile, and what must be removed before it.
type call struct {
	output string
	do     func(context.Context) error
}

func (l *lab) packing(folder string, opts archive.PackOptions) call {
	return call{l.path("a.bin"), func(ctx context.Context) error {
		_, err := archive.PackFile(ctx, l.path("a.bin"), []string{l.path("folders/" + folder)}, opts)
		return err
	}}
}

func (l *lab) unpackingWith(identities ...string) call {
	return call{l.path("out"), func(ctx context.Context) error {
		file, err := os.Open(l.path("a.bin"))
		if err != nil {
			return err
		}
		keys := archive.Keys{Identities: identities}
		_, err = archive.Unpack(ctx, file, l.path("out"), archive.UnpackOptions{Keys: keys})
		return errors.Join(err, file.Close())
	}}
}

// profileOf repeats a call until it has taken half a second for each round.
func (l *lab) profileOf(name string, c call) (*strandTree, error) {
	const rate = 250 // Linux looks at its timers no more often, as a rule. Go complains that it cannot set its usual rate.
	runtime.SetCPUProfileRate(rate)
	var encoded bytes.Buffer
	if err := pprof.StartCPUProfile(&encoded); err != nil {
		return nil, err
	}
	var err error
	for left := time.Duration(l.rounds) * time.Second / 2; left > 0 && err == nil; {
		if err = os.RemoveAll(c.output); err != nil {
			break
		}
		start := time.Now()
		pprof.Do(context.Background(), pprof.Labels(strand.Label, root), func(ctx context.Context) { err = c.do(ctx) })
		left -= time.Since(start)
	}
	pprof.StopCPUProfile()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	samples, err := profile.Parse(&encoded)
	if err != nil {
		return nil, err
	}
	work := treeOf(samples)
	log.Printf("%s: %s; %s", name, work.cell(), work.largestShares())
	return work, nil
}
