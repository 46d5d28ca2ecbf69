package recompress

import (
	"encoding/binary"
	"hash/crc32"
)

// A PNG cuts its one deflate stream into chunks. Each is a length, a type, the payload, and a CRC of those two.
const (
	chunkType       = "IDAT"
	chunkLengthSize = 4
	chunkFrameSize  = chunkLengthSize + len(chunkType) + crc32.Size
)

// cutChunk returns the payload of the chunk at the start of src, if it is there whole. It does not check the CRC.
func cutChunk(src []byte) (payload, rest []byte, ok bool) {
	if len(src) < chunkFrameSize || string(src[chunkLengthSize:][:len(chunkType)]) != chunkType {
		return nil, src, false
	}
	length := binary.BigEndian.Uint32(src)
	if uint64(length) > uint64(len(src)-chunkFrameSize) {
		return nil, src, false
	}
	return src[chunkLengthSize+len(chunkType):][:length], src[chunkFrameSize+int(length):], true
}

func chunkCRC(payload []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE([]byte(chunkType)), crc32.IEEETable, payload)
}

// joinChunks appends the payloads of the sound chunks at the start of src, up to limit bytes.
// It returns their sizes, and how many bytes it has looked at.
func joinChunks(dst, src []byte, limit int) (joined []byte, sizes []int, checked int) {
	for {
		payload, rest, ok := cutChunk(src)
		if !ok || len(dst)+len(payload) > limit {
			return dst, sizes, checked
		}
		checked += len(payload)
		if binary.BigEndian.Uint32(src[len(src)-len(rest)-crc32.Size:]) != chunkCRC(payload) {
			return dst, sizes, checked
		}
		dst = append(dst, payload...)
		sizes = append(sizes, len(payload))
		src = rest
	}
}

// describeChunks writes the sizes of all chunks but the last, which has the rest.
func (c *Coder) describeChunks(sizes []int) {
	c.recipe.Number(&c.chunkCount, len(sizes)-1)
	for _, size := range sizes[:len(sizes)-1] {
		c.recipe.Repeated(&c.chunkSize, size)
	}
}

// redoChunks fails soon after dst has grown past limit.
func (c *Coder) redoChunks(dst, joined []byte, limit int) ([]byte, error) {
	for range c.recipe.Number(&c.chunkCount, 0) {
		size := c.recipe.Repeated(&c.chunkSize, 0)
		if size > len(joined) || len(dst) > limit {
			return nil, errRecipe
		}
		dst = appendChunk(dst, joined[:size])
		joined = joined[size:]
	}
	return appendChunk(dst, joined), nil
}

func appendChunk(dst, payload []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(payload)))
	dst = append(dst, chunkType...)
	dst = append(dst, payload...)
	return binary.BigEndian.AppendUint32(dst, chunkCRC(payload))
}
