// Package sample makes seeded data of several kinds for tests and benchmarks.
package sample

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

func source(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Noise returns bytes that do not compress.
func Noise(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size+8)
	for len(data) < size {
		data = binary.LittleEndian.AppendUint64(data, r.Uint64())
	}
	return data[:size]
}

// Prose returns made-up words whose letters and frequencies resemble a language's.
func Prose(seed uint64, size int) []byte {
	const letters = "etaoinshrdlcumwfgypbvkjxqzTAISWHBMCP"
	r := source(seed)
	pickLetter := rand.NewZipf(r, 2, 8, uint64(len(letters)-1))
	words := make([][]byte, min(size/8+1, 4000))
	for i := range words {
		for range 2 + r.IntN(7) {
			words[i] = append(words[i], letters[pickLetter.Uint64()])
		}
	}
	pickWord, data := rand.NewZipf(r, 1.1, 2, uint64(len(words)-1)), make([]byte, 0, size+16)
	for len(data) < size {
		const separators = "          ,.\n"
		data = append(data, words[pickWord.Uint64()]...)
		data = append(data, separators[r.IntN(len(separators))])
	}
	return data[:size]
}

// Table returns lines of fixed width, whose matches come at the same few offsets.
func Table(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size+64)
	states := []string{"active ", "retired"}
	for row := 0; len(data) < size; row++ {
		data = fmt.Appendf(data, "%07d;class %c;%04x;%s\n", row, 'A'+r.IntN(3), r.IntN(300), states[r.IntN(len(states))])
	}
	return data[:size]
}

// Skewed returns bytes from an alphabet of that many symbols, with Zipf's frequencies.
func Skewed(seed uint64, size, symbols int) []byte {
	pick, data := rand.NewZipf(source(seed), 1.01, 1, uint64(symbols-1)), make([]byte, size)
	for i := range data {
		data[i] = byte(pick.Uint64())
	}
	return data
}

// Fibonacci returns that many symbols, shuffled, with the counts 1, 1, 2, 3, 5
// and so on. They make the deepest tree that an input of their size can have.
func Fibonacci(seed uint64, symbols int) []byte {
	var data []byte
	count, next := 1, 1
	for symbol := range symbols {
		data = append(data, bytes.Repeat([]byte{byte(symbol)}, count)...)
		count, next = next, count+next
	}
	source(seed).Shuffle(len(data), func(i, j int) { data[i], data[j] = data[j], data[i] })
	return data
}

// Mixed returns stretches of all kinds, short periods and far repeats, from a
// few bytes to a good part of size long.
func Mixed(seed uint64, size int) []byte {
	r, data := source(seed), make([]byte, 0, size)
	for len(data) < size {
		n := min(1+r.IntN(max(size>>(1+r.IntN(10)), 1)), size-len(data))
		switch kind := r.IntN(7); {
		case kind == 0:
			data = append(data, Noise(r.Uint64(), n)...)
		case kind == 1:
			data = append(data, Table(r.Uint64(), n)...)
		case kind == 2:
			data = append(data, Skewed(r.Uint64(), n, 2+r.IntN(255))...)
		case kind == 3 || len(data) == 0:
			data = append(data, Prose(r.Uint64(), n)...)
		default:
			maxOffsets := []int{4, 40, size}
			offset := 1 + r.IntN(min(len(data), maxOffsets[kind-4]))
			for range n {
				data = append(data, data[len(data)-offset])
			}
		}
	}
	return data
}
