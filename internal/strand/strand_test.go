package strand_test

import (
	"context"
	"runtime/pprof"
	"testing"

	"harc/internal/strand"
	"harc/internal/testkit/check"
)

func labelOf(ctx context.Context) string {
	label, _ := pprof.Label(ctx, strand.Label)
	return label
}

func TestBesideRunsBothAtOnceOnStrandsOfTheirOwn(t *testing.T) {
	labels := make([]string, 2)
	handOver := make(chan struct{})
	strand.Beside(strand.Enter(t.Context(), "encode", "job 3"), "try",
		func(ctx context.Context) {
			<-handOver
			labels[0] = labelOf(ctx)
		},
		func(ctx context.Context) {
			labels[1] = labelOf(ctx)
			handOver <- struct{}{}
		})
	check.Strings(t, labels, "/encode:job 3/try:aside", "/encode:job 3/try:main")
}
