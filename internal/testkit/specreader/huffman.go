package specreader

import "bytes"

const huffmanBlock = 128 * kib

func decodeHuffman(c *cursor, size int) []byte {
	var content []byte
	for len(content) < size {
		content = append(content, readHuffmanBlock(c, min(huffmanBlock, size-len(content)))...)
	}
	return content
}

func readHuffmanBlock(c *cursor, n int) []byte {
	bits := &bitString{from: c}
	if bits.bit() == 1 {
		bits.end()
		return c.take(n)
	}
	tree := readPreOrder(bits, 0, new([256]bool))
	bits.end()
	if tree.isLeaf() {
		return bytes.Repeat([]byte{byte(tree.symbol)}, n)
	}
	return readLanes(c, tree, n)
}
