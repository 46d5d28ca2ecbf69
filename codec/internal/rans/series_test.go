package rans

import (
	"errors"
	"slices"
	"testing"

	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

// codeNumbers is a model: it writes the numbers, or reads as many.
func codeNumbers(s *Series, numbers []int) (coded []int) {
	cdfs, repeated := UniformNumber(6), UniformRepeated(6)
	for i, n := range numbers {
		if i%2 == 0 {
			coded = append(coded, s.Number(&cdfs, n))
		} else {
			coded = append(coded, s.Repeated(&repeated, n))
		}
	}
	return coded
}

func written(t *testing.T, numbers []int) []byte {
	t.Helper()
	var s Series
	s.StartWriting(nil)
	codeNumbers(&s, numbers)
	data, err := s.Finish()
	check.Must(t, err)
	return data
}

func readBack(data []byte, count int) (numbers []int, rest []byte, err error) {
	var s Series
	s.StartReading(data)
	numbers = codeNumbers(&s, make([]int, count))
	rest, err = s.Finish()
	return numbers, rest, err
}

func TestNumbersOfEverySizeComeBack(t *testing.T) {
	var numbers []int
	for bits := range 30 {
		for _, n := range []int{1<<bits - 1, 1 << bits, 1<<bits + 13, 1<<bits + 14} {
			numbers = append(numbers, n, n, n)
		}
	}
	got, rest, err := readBack(append(written(t, numbers), "next"...), len(numbers))
	if err != nil || !slices.Equal(got, numbers) || string(rest) != "next" {
		t.Errorf("got %v, then %q and %v", got, rest, err)
	}
}

func TestSeriesEndsAroundTheEndOfAMessage(t *testing.T) {
	for count := seriesStep - 1; count <= seriesStep+1; count++ {
		numbers := make([]int, count) // Each takes one step, since those that are Repeated stay 0.
		for i, b := range sample.Skewed(1, count/2, 15) {
			numbers[2*i] = int(b)
		}
		got, rest, err := readBack(written(t, numbers), count)
		if err != nil || len(rest) > 0 || !slices.Equal(got, numbers) {
			t.Errorf("%d steps: %d bytes are left, %v", count, len(rest), err)
		}
	}
}

func TestCutSeriesIsRefused(t *testing.T) {
	numbers := []int{1 << 29, 3, 70_000, 1 << 20, 5, 5, 12345678}
	data := written(t, numbers)
	for size := range data {
		if _, _, err := readBack(data[:size], len(numbers)); !errors.Is(err, ErrMessage) {
			t.Errorf("%d of %d bytes: %v", size, len(data), err)
		}
	}
}
