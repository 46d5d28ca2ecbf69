package main

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"harc/internal/strand"
)

// root is the label of a call's own goroutine. Samples without a label are the benchmark's or the garbage collector's.
const root = "call"

// A strandTree counts the samples of a strand, and holds the forks within it.
type strandTree struct {
	own   float64
	forks map[string]map[string]*strandTree // by the name of the fork, and of the strand
}

// underSharedLock matches the functions that hold a lock which all workers share.
// A lock on one file or section is part of its job.
var underSharedLock = regexp.MustCompile(`reporting\.\(\*Report\)|pipeline\.\(\*Spares\[|memory\.\(\*budget\)|internal/chunk\.`)

func holdsSharedLock(sample *profile.Sample) bool {
	for _, location := range sample.Location {
		for _, line := range location.Line {
			if underSharedLock.MatchString(line.Function.Name) {
				return true
			}
		}
	}
	return false
}

// treeOf counts time under a shared lock as if nothing else could run beside it.
func treeOf(p *profile.Profile) *strandTree {
	top := new(strandTree)
	for _, sample := range p.Sample {
		labels := sample.Label[strand.Label]
		if labels == nil {
			continue
		}
		label := labels[0]
		if holdsSharedLock(sample) {
			label = root
		}
		top.add(label, float64(sample.Value[0]))
	}
	return top
}

func (t *strandTree) add(label string, samples float64) {
	for _, step := range strings.Split(label, "/")[1:] {
		fork, name, _ := strings.Cut(step, ":")
		if t.forks == nil {
			t.forks = map[string]map[string]*strandTree{}
		}
		if t.forks[fork] == nil {
			t.forks[fork] = map[string]*strandTree{}
		}
		if t.forks[fork][name] == nil {
			t.forks[fork][name] = new(strandTree)
		}
		t = t.forks[fork][name]
	}
	t.own += samples
}

func (t *strandTree) total() float64 {
	sum := t.own
	for _, strands := range t.forks {
		for _, s := range strands {
			sum += s.total()
		}
	}
	return sum
}

func isJob(name string) bool { return strings.HasPrefix(name, "job ") }

// longestPath takes forks to follow each other. Without withJobs, the work of the workers counts as endlessly divisible.
func (t *strandTree) longestPath(withJobs bool) float64 {
	path := t.own
	for _, strands := range t.forks {
		var longest float64
		for name, s := range strands {
			if withJobs || !isJob(name) {
				longest = max(longest, s.longestPath(withJobs))
			}
		}
		path += longest
	}
	return path
}

// ceiling counts at least one sample as serial, since less cannot be seen.
func (t *strandTree) ceiling(withJobs bool) float64 {
	return t.total() / max(t.longestPath(withJobs), 1)
}

func (t *strandTree) cell() string {
	return fmt.Sprintf("%.0f (%.0f)", t.ceiling(false), t.ceiling(true))
}

// gainOnTwoCores is a range. At best all else runs beside the longest path; at worst nothing does.
func (t *strandTree) gainOnTwoCores() string {
	ceiling := t.ceiling(true)
	serial := 1 / ceiling
	return digits(1/(serial+(1-serial)/2)) + " to " + digits(min(ceiling, 2))
}

// largestShares says where to look next.
func (t *strandTree) largestShares() string {
	shares := map[string]float64{"outside": t.own}
	for fork, strands := range t.forks {
		for name, s := range strands {
			if isJob(name) {
				name = "longest job"
			}
			shares[fork+" "+name] = max(shares[fork+" "+name], s.longestPath(true))
		}
	}
	names := slices.SortedFunc(maps.Keys(shares), func(a, b string) int { return cmp.Compare(shares[b], shares[a]) })
	var parts []string
	for _, name := range names[:min(len(names), 6)] {
		parts = append(parts, fmt.Sprintf("%s %.1f %%", name, 100*shares[name]/t.total()))
	}
	return strings.Join(parts, ", ")
}
