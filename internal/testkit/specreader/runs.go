package specreader

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

const (
	streamDeflate = 1
	streamChunks  = 2
	streamPicture = 3
	streamRepeat  = 4

	deepestRun = 5
)

// A runModel holds the CDFs of the records of a recipe.
type runModel struct {
	kind                 [deepestRun + 1]cdf
	gap                  [deepestRun]number
	size                 [streamRepeat + 1]number
	distance, chunkCount number
	chunkSize            repeated
}

// A run is content in the making. It is rejected as soon as it outgrows its
// size, so no stream is built much further than it has room.
type run struct {
	data []byte
	size int
}

func (r *run) lacks() int { return r.size - len(r.data) }

func (r *run) needRoom(n int) { rejectIf(n > r.lacks(), "run grows past its size") }

func (r *run) add(data ...byte) {
	r.needRoom(len(data))
	r.data = append(r.data, data...)
}

// buildRun follows the records of a run. held is the size of this run and of
// those around it, without the outermost.
func (r *recipe) buildRun(size, depth, held int) []byte {
	read := part{r.series, 6}
	out := &run{size: size}
	for {
		kind := read.by(&r.runs.kind[depth])
		if kind == 0 {
			out.add(r.plain.take(out.lacks())...)
			return out.data
		}
		rejectIf(kind > streamRepeat, "unknown kind of stream")
		rejectIf(depth == deepestRun, "streams are nested too deeply")
		gap := read.number(&r.runs.gap[depth])
		streamSize := read.number(&r.runs.size[kind])
		out.needRoom(gap)
		out.add(r.plain.take(gap)...)

		switch kind {
		case streamDeflate:
			r.writeDeflate(out, r.buildInnerRun(streamSize, depth, held))
		case streamChunks:
			r.runs.writeChunks(read, out, r.buildInnerRun(streamSize, depth, held))
		case streamPicture:
			rejectIf(streamSize > 64*mib, "skeleton is too large")
			r.writePicture(out, r.plain.take(streamSize))
		case streamRepeat:
			out.repeat(streamSize, read.number(&r.runs.distance))
		}
	}
}

func (r *recipe) buildInnerRun(size, depth, held int) []byte {
	rejectIf(held+size > 64*mib, "nested runs are too large")
	r.nestedLeft -= size
	rejectIf(r.nestedLeft < 0, "inner runs add up to too much")
	return r.buildRun(size, depth+1, held+size)
}

func (r *run) repeat(size, distance int) {
	rejectIf(size == 0 || size > distance, "repeat has a wrong size")
	rejectIf(distance > len(r.data), "repeat reaches before the start of its run")
	start := len(r.data) - distance
	r.add(r.data[start : start+size]...)
}

func (m *runModel) writeChunks(read part, out *run, data []byte) {
	for range read.number(&m.chunkCount) {
		size := read.repeated(&m.chunkSize)
		rejectIf(size > len(data), "chunk is larger than what is left")
		out.add(pngChunk(data[:size])...)
		data = data[size:]
	}
	out.add(pngChunk(data)...)
}

func pngChunk(data []byte) []byte {
	size := binary.BigEndian.AppendUint32(nil, uint32(len(data)))
	chunk := slices.Concat(size, []byte("IDAT"), data)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[len(size):]))
}
