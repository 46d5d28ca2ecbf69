package encode

import (
	"testing"

	"harc/archive/internal/core/load"
	"harc/archive/internal/formats/driver"
	"harc/codec"
)

func TestAWorkersMemoryFollowsTheMethodTheJobAndItsSource(t *testing.T) {
	const size = 1000
	for _, c := range []struct {
		opts      driver.WriteOptions
		footprint int
		want      int64
	}{
		{driver.WriteOptions{Level: 6}, 0, quickMemory * size},
		{driver.WriteOptions{Level: 7}, 0, optimalMemory * size},
		{driver.WriteOptions{Level: 7, Method: codec.Huffman}, 0, quickMemory * size},
		{driver.WriteOptions{Best: true}, 0, bestMemory * size},
		{driver.WriteOptions{}, 1 << 20, quickMemory*size + load.Span{Footprint: 1 << 20}.WorkerMemory()},
	} {
		j := &job{size: size, records: []record{{span: span{Span: load.Span{Footprint: c.footprint}}}}}
		e := &encoding{WriteOptions: c.opts}
		if got := e.workerMemory(j); got != c.want {
			t.Errorf("%+v: got %d bytes", c, got)
		}
	}
}
