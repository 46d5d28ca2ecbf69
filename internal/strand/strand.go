// Package strand labels the samples of a CPU profile by what may run beside what.
//
// Work forks into strands, which run at the same time, and each may fork again. The label
// is the way there, such as "/encode:job 3/lz2:aside". From it, bench/ finds the longest serial path.
package strand

import (
	"context"
	"runtime/pprof"

	"golang.org/x/sync/errgroup"

	"harc/internal/memory"
)

// Label is the key in a profile.
const Label = "harc.strand"

// Enter puts the calling goroutine on a strand of a fork within that of ctx.
func Enter(ctx context.Context, fork, name string) context.Context {
	outer, _ := pprof.Label(ctx, Label)
	ctx = pprof.WithLabels(ctx, pprof.Labels(Label, outer+"/"+fork+":"+name))
	pprof.SetGoroutineLabels(ctx)
	return ctx
}

// Resume puts the calling goroutine back on the strand of ctx.
func Resume(ctx context.Context) { pprof.SetGoroutineLabels(ctx) }

// Beside runs aside on a goroutine of its own while the caller runs main, and returns when both have ended.
// A refused claim of memory in either reaches the caller's [memory.Recover].
func Beside(ctx context.Context, fork string, aside, main func(context.Context)) {
	var helper errgroup.Group
	helper.Go(func() (err error) {
		defer memory.Recover(&err)
		aside(Enter(ctx, fork, "aside"))
		return nil
	})
	defer func() {
		Resume(ctx)
		if shortage := helper.Wait(); shortage != nil {
			panic(shortage)
		}
	}()
	main(Enter(ctx, fork, "main"))
}
