//go:build !purego

package lanes

import (
	"bytes"
	"slices"
	"testing"

	"harc/codec/internal/cpu"
	"harc/codec/internal/tree"
	"harc/internal/testkit/guard"
	"harc/internal/testkit/sample"
)

// The kernels are called directly, so these tests cannot pass on the twins alone.

func needKernels(t *testing.T) {
	if !cpu.Fast {
		t.Skip("this processor cannot run the kernels")
	}
}

// deepCode has lengths from 1 to MaxLength.
func deepCode() *tree.Code {
	var counts tree.Counts
	Count(&counts, sample.Fibonacci(1, 20))
	return new(tree.Builder).Build(&counts)
}

func TestEncodeKernelMatchesItsTwin(t *testing.T) {
	needKernels(t)
	var e Encoder
	e.Append(nil, []byte{0}, deepCode())
	for _, stride := range []int{1, 4, 8} {
		for groups := 1; groups < 40; groups++ {
			// Symbol 0 has the longest code, so zeros fill the output to its bound.
			size := (groups*group-1)*stride + 1
			for _, src := range [][]byte{make([]byte, size), sample.Skewed(uint64(groups), size, 20)} {
				room := (groups-1)*group*tree.MaxLength/8 + 8
				got, want := guard.Bytes(t, room), guard.Bytes(t, room)
				gotBits := encodeGroupsAsm(got, guard.Copy(t, src), stride, groups, &e.table)
				wantBits := encodeGroupsGo(want, src, stride, groups, &e.table)
				if gotBits != wantBits || !bytes.Equal(got, want) {
					t.Fatalf("stride %d, %d groups: %d bits % x, want %d bits % x", stride, groups, gotBits, got, wantBits, want)
				}
			}
		}
	}
}

func TestWideKernelMatchesTheSameTwin(t *testing.T) {
	needKernels(t)
	var e Encoder
	e.Append(nil, []byte{0}, deepCode())
	for _, stride := range []int{1, 4, 8} {
		for symbols := group * wideGroup; symbols < 2000; symbols += group * wideGroup {
			// Zeros never fit a word, the deep code's own data nearly always do, and the last is in between.
			size := (symbols-1)*stride + 1
			inputs := [][]byte{make([]byte, size), sample.Fibonacci(1, 21)[:size], sample.Skewed(uint64(symbols), size, 20)}
			for _, src := range inputs {
				room := (symbols-wideGroup/2)*tree.MaxLength/8 + 8
				got, want := guard.Bytes(t, room), make([]byte, room)
				gotBits := encodeWideGroupsAsm(got, guard.Copy(t, src), stride, symbols/wideGroup, &e.table)
				wantBits := encodeGroupsGo(want, src, stride, symbols/group, &e.table)
				if gotBits != wantBits || !bytes.HasPrefix(got, want[:(wantBits+7)/8]) {
					t.Fatalf("stride %d, %d symbols: %d bits % x, want %d bits % x",
						stride, symbols, gotBits, got, wantBits, want)
				}
			}
		}
	}
}

func TestTileKernelMatchesTheSameTwin(t *testing.T) {
	needKernels(t)
	if !cpu.Wide {
		t.Skip("this processor has no 512-bit byte permutes")
	}
	var counts tree.Counts
	for size := 4096; size < 9000; size += 7 * tile {
		seed := uint64(size)
		for _, src := range [][]byte{sample.Fibonacci(1, 21)[:size], sample.Skewed(seed, size, 256), sample.Noise(seed, size)} {
			var e Encoder
			Count(&counts, src)
			code := new(tree.Builder).Build(&counts)
			e.Append(nil, src, code)
			// The longest code alone fills each lane to its bound.
			for _, src := range [][]byte{src, bytes.Repeat([]byte{code.Leaves()[len(code.Leaves())-1].Symbol}, size)} {
				room := laneRoom(size, code)
				got, want := guard.Bytes(t, maxLanes*room), make([]byte, room)
				var bits [maxLanes]int
				rows := encodeAbreast(got, guard.Copy(t, src), room, code, &e.table, &bits)
				for lane, gotBits := range bits {
					groupBits := encodeGroupsGo(want, src[lane:], maxLanes, rows/group, &e.table)
					wantBits := e.finishLane(want, src[lane:], maxLanes, rows/group*group, groupBits)
					// With no symbols left, finishing only clears the stale bits.
					e.finishLane(got[lane*room:], src[lane:], maxLanes, rows, gotBits)
					if rows != size/maxLanes || gotBits != wantBits || !bytes.HasPrefix(got[lane*room:], want[:(wantBits+7)/8]) {
						t.Fatalf("lane %d of %d bytes: %d symbols in %d bits differ from the twin's %d bits",
							lane, size, rows, gotBits, wantBits)
					}
				}
			}
		}
	}
}

func TestDecodeKernelsMatchTheirTwin(t *testing.T) {
	needKernels(t)
	var d Decoder
	d.fill(deepCode(), maxLanes)
	for lanes, kernel := range map[int]func([]byte, []byte, []int, int, int, *decodeTable, uint) int{
		1: decodeRounds1Asm, 4: decodeRounds4Asm, 8: decodeRounds8Asm,
	} {
		for rounds := 1; rounds < 40; rounds++ {
			starts := make([]int, lanes)
			for lane := range starts {
				starts[lane] = 13*lane + rounds
			}
			// All ones are all longest codes, and read as far as Decode allows for.
			size := slices.Max(starts)/8 + 8 + rounds*groupBytes
			for _, src := range [][]byte{bytes.Repeat([]byte{0xFF}, size), sample.Noise(uint64(rounds), size)} {
				got, want := guard.Bytes(t, rounds*group*lanes), make([]byte, rounds*group*lanes)
				gotEnds, wantEnds := slices.Clone(starts), slices.Clone(starts)
				kernel(got, guard.Copy(t, src), gotEnds, rounds, group, &d.table, d.shift)
				decodeRoundsGo(want, src, wantEnds, rounds, &d.table, d.shift)
				if !bytes.Equal(got, want) || !slices.Equal(gotEnds, wantEnds) {
					t.Fatalf("%d lanes, %d rounds: got % x to %v, want % x to %v", lanes, rounds, got, gotEnds, want, wantEnds)
				}
			}
		}
	}
}

func TestALostBetLeavesTheLanesBeforeItsRound(t *testing.T) {
	needKernels(t)
	var d Decoder
	d.fill(deepCode(), maxLanes)
	const rounds, bet = 8, 2 * group
	for _, lanes := range []int{1, 4, 8} {
		for unlucky := range lanes {
			// Zeros are short codes. Ten codes of all ones are more than a window holds.
			src, starts := make([]byte, 100*lanes), make([]int, lanes)
			for lane := range starts {
				starts[lane] = 800*lane + lane
			}
			copy(src[100*unlucky+10:], bytes.Repeat([]byte{0xFF}, 30))
			got, want := guard.Bytes(t, rounds*bet*lanes), make([]byte, rounds*bet*lanes)
			gotEnds, wantEnds := slices.Clone(starts), slices.Clone(starts)
			done := decodeRounds(got, guard.Copy(t, src), gotEnds, rounds, bet, &d.table, d.shift)
			decodeRoundsGo(want, src, wantEnds, done/lanes/group, &d.table, d.shift)
			if done == 0 || done == len(got) || !bytes.Equal(got[:done], want[:done]) || !slices.Equal(gotEnds, wantEnds) {
				t.Fatalf("lane %d of %d: got % x to %v, want % x to %v",
					unlucky, lanes, got[:done], gotEnds, want[:done], wantEnds)
			}
		}
	}
}
