package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// shell runs a script with arguments and returns its output.
func shell(dir, script string, args ...string) (string, error) {
	cmd := exec.Command("bash", append([]string{"-eo", "pipefail", "-c", script, "bash"}, args...)...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", script, err, &stderr)
	}
	return string(out), err
}

// timed returns the seconds that a script takes.
func (l *lab) timed(script string, args ...string) (float64, error) {
	start := time.Now()
	_, err := shell(l.scratch, script, args...)
	return time.Since(start).Seconds(), err
}

// A usage is what one command took.
type usage struct {
	seconds   float64 // by the clock
	mebibytes float64 // resident at the peak
}

// watch runs one command. It goes through time(1), since a direct child would
// inherit this program's peak memory.
func (l *lab) watch(command string) (u usage, err error) {
	if u.seconds, err = l.timed("command time -f %M -o usage " + command); err != nil {
		return u, err
	}
	text, err := os.ReadFile(l.path("usage"))
	if err != nil {
		return u, err
	}
	var kibibytes float64
	_, err = fmt.Sscan(string(text), &kibibytes)
	u.mebibytes = kibibytes / 1024
	return u, err
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// mean is the geometric mean.
func mean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}

// A step is a script to time, after another that prepares for it.
type step struct{ name, prepare, script string }

// medians times the steps in turns.
func (l *lab) medians(rounds int, steps ...step) (seconds []float64, err error) {
	times := make([][]float64, len(steps))
	for range min(rounds, l.rounds) {
		for i, s := range steps {
			if _, err := shell(l.scratch, s.prepare); err != nil {
				return nil, err
			}
			took, err := l.timed(s.script)
			if err != nil {
				return nil, err
			}
			times[i] = append(times[i], took)
		}
	}
	for _, t := range times {
		seconds = append(seconds, median(t))
	}
	return seconds, nil
}

// contents maps the regular files of a folder to their hashes.
type contents map[string][sha256.Size]byte

func contentsOf(folder string) (c contents, size float64, err error) {
	c, files := contents{}, os.DirFS(folder)
	err = fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		file, err := files.Open(path)
		if err != nil {
			return err
		}
		hash := sha256.New()
		n, err := io.Copy(hash, file)
		c[path], size = [sha256.Size]byte(hash.Sum(nil)), size+float64(n)
		return cmp.Or(err, file.Close())
	})
	return c, size, err
}

// A tool packs the folder $1 into the file a.bin, and unpacks that into the folder out.
type tool struct {
	name, pack, unpack string
	rounds             int    // at most; 0 for no limit
	before             string // runs before each of the two, and is not timed
}

func harc(flags string) tool {
	return tool{
		name:   strings.TrimSpace("harc " + flags),
		pack:   "harc pack -q " + flags + ` "$1" a.bin`,
		unpack: "harc unpack -q a.bin -C out",
	}
}

func tarWith(filter string) tool {
	program := strings.Fields(filter)[0]
	return tool{
		name:   "tar | " + filter,
		pack:   `tar c -C "$1" . | ` + filter + " >a.bin",
		unpack: program + " -dc <a.bin | tar x -C out",
	}
}

// with returns a tool in which one text is replaced by another.
func (t tool) with(text, other string) tool {
	for _, field := range []*string{&t.name, &t.pack, &t.unpack} {
		*field = strings.Replace(*field, text, other, 1)
	}
	return t
}

func (t tool) atMost(rounds int) tool {
	t.rounds = rounds
	return t
}

var (
	zipTool  = tool{name: "zip -r", pack: `cd "$1" && zip -qry "$OLDPWD/a.bin" .`, unpack: "unzip -q a.bin -d out"}
	sevenZip = tool{
		name:   "7zz",
		pack:   `cd "$1" && 7zz a -t7z -bso0 -bsp0 "$OLDPWD/a.bin" .`,
		unpack: "7zz x -bso0 -bsp0 -oout a.bin",
	}
)

// A result holds medians, in seconds, and sizes in bytes.
type result struct{ input, size, pack, unpack float64 }

func (r result) percent() float64 { return 100 * r.size / r.input }

// results are indexed by tool and folder.
type results map[tool]map[string]result

// race runs the tools in turns on each folder, and checks every round trip.
func (l *lab) race(tools []tool, folders []string) (results, error) {
	all := results{}
	for _, t := range tools {
		all[t] = map[string]result{}
	}
	for _, folder := range folders {
		log.Printf("racing %d tools on %s", len(tools), folder)
		want, input, err := contentsOf(l.path("folders/" + folder))
		if err != nil {
			return nil, err
		}
		packs, unpacks := map[tool][]float64{}, map[tool][]float64{}
		for round := range l.rounds {
			for _, t := range tools {
				if t.rounds > 0 && round >= t.rounds {
					continue
				}
				r, err := l.roundTrip(t, "folders/"+folder, want)
				if err != nil {
					return nil, fmt.Errorf("%s on %s: %w", t.name, folder, err)
				}
				packs[t], unpacks[t] = append(packs[t], r.pack), append(unpacks[t], r.unpack)
				all[t][folder] = result{input, r.size, median(packs[t]), median(unpacks[t])}
			}
		}
	}
	return all, nil
}

const cleanUp = "rm -rf a.bin other.bin out; mkdir out"

func (l *lab) roundTrip(t tool, folder string, want contents) (r result, err error) {
	if _, err := shell(l.scratch, cleanUp+"\n"+t.before); err != nil {
		return r, err
	}
	if r.pack, err = l.timed(t.pack, folder); err != nil {
		return r, err
	}
	if _, err := shell(l.scratch, t.before); err != nil {
		return r, err
	}
	if r.unpack, err = l.timed(t.unpack); err != nil {
		return r, err
	}
	got, _, err := contentsOf(l.path("out"))
	if err != nil || !maps.Equal(got, want) {
		return r, errors.Join(errors.New("the round trip changed the files"), err)
	}
	info, err := os.Stat(l.path("a.bin"))
	if err != nil {
		return r, err
	}
	r.size = float64(info.Size())
	return r, nil
}
