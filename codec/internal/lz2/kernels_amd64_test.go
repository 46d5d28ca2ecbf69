//go:build !purego

package lz2

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"harc/codec/internal/cpu"
	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
)

// decodeBothWays returns what the kernel makes of a message, and checks that its twin agrees.
// The buffers fault at any access past their ends.
func decodeBothWays(t *testing.T, room, message []byte) ([]byte, error) {
	t.Helper()
	if !cpu.Fast {
		t.Skip("this processor cannot run the kernel")
	}
	size := len(room) - slack
	got, _, err := new(Decoder).Append(room[:0], message, size)

	cpu.Fast = false
	defer func() { cpu.Fast = true }()
	want, _, wantErr := new(Decoder).Append(nil, message, size)
	if !errors.Is(err, wantErr) || !bytes.Equal(got, want) {
		t.Fatalf("the kernel gives %d bytes and %v; its twin gives %d and %v", len(got), err, len(want), wantErr)
	}
	return got, err
}

func everyCommand() []byte {
	far := sample.Noise(1, 3000)
	content := slices.Concat(far, sample.Prose(1, 20_000), sample.Table(2, 20_000), sample.X86(3, 10_000))
	for period := 1; period <= 2*slack+1; period++ {
		content = append(content, bytes.Repeat(sample.Noise(uint64(period), period), 9)...)
	}
	return slices.Concat(content, far, sample.Prose(4, 2000))
}

func TestTheKernelDecodesAsItsTwinDoes(t *testing.T) {
	farApart := slices.Concat(everyCommand(), make([]byte, 9<<20), everyCommand())
	for _, content := range [][]byte{everyCommand(), farApart} {
		message := guard.Copy(t, new(Encoder).Append(t.Context(), nil, content))
		got, err := decodeBothWays(t, guard.Bytes(t, len(content)+slack), message)
		if err != nil || !bytes.Equal(got, content) {
			t.Errorf("%d bytes did not come back: %v", len(content), err)
		}
	}
}

func TestTheKernelRefusesWhatItsTwinDoes(t *testing.T) {
	content := everyCommand()
	sound := new(Encoder).Append(t.Context(), nil, content)
	room := guard.Bytes(t, len(content)+slack)
	buffer := guard.Bytes(t, len(sound))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 300 {
		cut := i % 2 * random.IntN(len(sound)-1)
		message := buffer[cut:]
		copy(message, sound)
		if cut == 0 {
			message[random.IntN(len(message))] ^= 1 << random.IntN(8)
		}
		if got, err := decodeBothWays(t, room, message); err == nil && bytes.Equal(got, content) {
			t.Fatalf("change %d went unnoticed", i)
		}
	}
}
