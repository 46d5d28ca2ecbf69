// Package huffman is Huffman coding without a container: optimal codes of any
// length, readable code tables, and bare static and adaptive bit streams.
//
// It builds trees and writes bits with the same code as the archiver. Bits fill
// each byte from the top, and every function works in constant memory.
package huffman

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"harc/codec/internal/lanes"
	"harc/codec/internal/queue"
	"harc/codec/internal/tree"
)

// chunkSize is how much of a stream is read at a time.
const chunkSize = 64 << 10

// eachChunk passes all of r to use, piece by piece.
func eachChunk(r io.Reader, use func([]byte) error) error {
	buf := make([]byte, chunkSize)
	for {
		n, readErr := r.Read(buf)
		if err := use(buf[:n]); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		}
		if readErr != nil {
			return readErr
		}
	}
}

// Counts holds how often each byte occurs.
type Counts [256]int64

// Count counts the bytes of r.
func Count(r io.Reader) (*Counts, error) {
	total := new(Counts)
	var counts tree.Counts
	err := eachChunk(r, func(chunk []byte) error {
		lanes.Count(&counts, chunk)
		for symbol, n := range counts {
			total[symbol] += int64(n)
		}
		return nil
	})
	return total, err
}

// Total returns the number of bytes counted.
func (c *Counts) Total() (total int64) {
	for _, n := range c {
		total += n
	}
	return total
}

// Entropy returns the bits per byte below which no code for single bytes can go.
func (c *Counts) Entropy() (bits float64) {
	total := float64(c.Total())
	for _, n := range c {
		if n > 0 {
			bits += float64(n) / total * math.Log2(total/float64(n))
		}
	}
	return bits
}

// A Queue is the priority queue that builds a tree. All give the same codes.
type Queue uint8

// The queues.
const (
	// Sorted sorts the leaves once and keeps merged nodes in a second list. It is the fastest.
	Sorted Queue = iota
	// Binary is a binary heap.
	Binary
	// FourWay is a heap whose four siblings share a cache line.
	FourWay
	// Pairing is a pairing heap with multi-pass melding.
	Pairing
)

var queueNames = []string{Sorted: "sorted", Binary: "binary", FourWay: "four-way", Pairing: "pairing"}

// ParseQueue returns the queue named "sorted", "binary", "four-way" or "pairing".
func ParseQueue(name string) (Queue, error) {
	if i := slices.Index(queueNames, name); i >= 0 {
		return Queue(i), nil
	}
	return 0, fmt.Errorf("unknown queue %q: choose from %s", name, strings.Join(queueNames, ", "))
}

// A Code is the bits that stand for a byte, as the digits 0 and 1. It is empty
// if the byte is the only one that occurs.
type Code struct {
	Symbol byte
	Bits   string
}

// A Table is a prefix code, and the length of the input that a stream holds.
type Table struct {
	Length int64
	Codes  []Code
}

// Build returns an optimal code for up to 8 TiB of counted bytes, ordered by
// symbol. Of two merged nodes the lighter gets bit 0; ties go to the lower byte,
// and then to the node made first.
func Build(counts *Counts, q Queue) (*Table, error) {
	queues := []queue.Queue{
		Sorted:  new(queue.Sorted),
		Binary:  new(queue.Binary),
		FourWay: new(queue.FourWay),
		Pairing: new(queue.Pairing),
	}
	if int(q) >= len(queues) {
		return nil, fmt.Errorf("unknown queue %d", q)
	}
	table := new(Table)
	var leaves []queue.Key
	for symbol, n := range counts {
		if n < 0 || n > queue.MaxWeight-table.Length {
			return nil, errors.New("the counts are negative or add up to more than 8 TiB")
		}
		table.Length += n
		if n > 0 {
			leaves = append(leaves, queue.NewKey(uint64(n), len(leaves)))
			table.Codes = append(table.Codes, Code{Symbol: byte(symbol)})
		}
	}
	if len(leaves) == 0 {
		return table, nil
	}
	var t tree.Tree
	t.Build(leaves, queues[q])
	paths := make([]string, 2*len(leaves)-1)
	for i, children := range slices.Backward(t.Merges) {
		path := paths[len(leaves)+i]
		paths[children[0].Node()] = path + "0"
		paths[children[1].Node()] = path + "1"
	}
	for i := range table.Codes {
		table.Codes[i].Bits = paths[i]
	}
	return table, nil
}
