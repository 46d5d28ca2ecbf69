// Mutate measures how well tests guard code. It plants one small bug at a time, called a mutant, and runs the tests.
// A mutant that passes them survives: either a test is missing, or the change makes no difference.
//
//	go run ./internal/testkit/mutate [flags] PACKAGE...
//	go run ./internal/testkit/mutate -n 50 -files 'read*.go' -also './archive ./cmd/harc' ./format
//
// The flags are:
//
//	-n COUNT        try a random sample of this many mutants, instead of all
//	-seed NUMBER    choose another sample
//	-files PATTERN  change only the files whose base name matches
//	-also PACKAGES  run the tests of these packages too, in order, if those of the mutant's own package pass
//	-timeout TIME   the limit for one package's tests; by default, it follows from how long the unchanged tests take
//
// Mutate prints each survivor as file:line with the change, and at the end the share that was caught. A hang counts as
// caught. A mutant that does not compile is not counted.
//
// The source files are never edited, since the compiler gets each mutant as an overlay. Do not edit them during a run either.
// A mutant may delete or overwrite the wrong thing, so its tests run in a sandbox: they can write only to a TMPDIR of their
// own, see no other process, and have bounded memory. The sandbox needs Linux 5.12, and either root or user namespaces.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"
)

type options struct {
	packages []string
	also     []string
	files    string
	sample   int
	seed     uint64
	timeout  time.Duration
}

func main() {
	serveSandbox()

	var o options
	flag.IntVar(&o.sample, "n", 0, "try a random sample of this many mutants, instead of all")
	flag.Uint64Var(&o.seed, "seed", 1, "the seed of the sample")
	flag.StringVar(&o.files, "files", "*", "change only the files whose base name matches this `pattern`")
	flag.DurationVar(&o.timeout, "timeout", 0, "the limit for one package's tests (default: from the unchanged tests)")
	also := flag.String("also", "", "further `packages` whose tests may catch a mutant, separated by spaces or commas")
	flag.Parse()
	o.also = strings.Fields(strings.ReplaceAll(*also, ",", " "))
	o.packages = flag.Args()
	if len(o.packages) == 0 {
		fmt.Fprintln(os.Stderr, "usage: mutate [flags] PACKAGE...")
		flag.PrintDefaults()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, out io.Writer) error {
	targets, err := listPackages(ctx, o.packages)
	if err != nil {
		return err
	}
	further, err := listPackages(ctx, o.also)
	if err != nil {
		return err
	}
	mutants, err := findMutants(targets, o.files)
	if err != nil {
		return err
	}
	if o.sample > 0 {
		random := rand.New(rand.NewPCG(o.seed, 0))
		random.Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
	}

	t, err := newTester(further, o.timeout)
	if err != nil {
		return err
	}
	defer t.close()
	return tryMutants(ctx, t, mutants, o.sample, out)
}

// tryMutants tries the mutants in order and reports to out. If limit is not 0, it stops once that many have compiled.
func tryMutants(ctx context.Context, t *tester, mutants []mutant, limit int, out io.Writer) error {
	var tried, survivors int
	for _, m := range mutants {
		result, err := t.try(ctx, m)
		if err != nil {
			return err
		}
		if result == uncompilable {
			continue
		}
		tried++
		if result == survived {
			survivors++
			if _, err := fmt.Fprintln(out, m); err != nil {
				return err
			}
		}
		if tried == limit {
			break
		}
	}
	if tried == 0 {
		return errors.New("found no mutant that compiles")
	}
	caught := tried - survivors
	_, err := fmt.Fprintf(out, "caught %d of %d mutants (%.1f %%)\n", caught, tried, 100*float64(caught)/float64(tried))
	return err
}
