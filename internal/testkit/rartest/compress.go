package rartest

// A compressor codes every symbol in 9 bits, and knows one match: two bytes from four before.
// In a solid archive it sends its tables once, and its matches reach into the file before.
type compressor struct {
	hasTables bool
	history   []byte
	out       []byte
	bits      int
}

const symbolBits = 9

func (c *compressor) put(value, bits int) {
	for bit := bits - 1; bit >= 0; bit-- {
		if c.bits%8 == 0 {
			c.out = append(c.out, 0)
		}
		c.out[c.bits/8] |= byte(value>>bit&1) << (7 - c.bits%8)
		c.bits++
	}
}

// A table is a Huffman code whose symbols all have one length, so that each is its own code.
type table struct{ symbols, bits int }

func (c *compressor) putTables(tables ...table) {
	const lengthSymbols, plainLengths = 20, 16
	for symbol := range lengthSymbols {
		c.put(int(flag(symbol < plainLengths, 4)), 4)
	}
	for _, t := range tables {
		for range t.symbols {
			c.put(t.bits, 4)
		}
	}
	c.hasTables = true
}

func (c *compressor) putContent(content string, putMatch func()) {
	const distance, length = 4, 2
	at := len(c.history)
	c.history = append(c.history, content...)
	for at < len(c.history) {
		fits := at >= distance && at+length <= len(c.history)
		if fits && string(c.history[at:][:length]) == string(c.history[at-distance:][:length]) {
			putMatch()
			at += length
		} else {
			c.put(int(c.history[at]), symbolBits)
			at++
		}
	}
}

func (c *compressor) take() []byte {
	out := c.out
	c.out = nil
	c.bits = 0
	return out
}

func (layout5) compress(c *compressor, content string) []byte {
	const isLast, hasTables, threeSizeBytes = 0x40, 0x80, 2 << 3
	flags := byte(isLast | threeSizeBytes)
	if !c.hasTables {
		flags |= hasTables
		c.putTables(table{306, symbolBits}, table{64, 6}, table{16, 4}, table{44, 6})
	}
	c.putContent(content, func() {
		c.put(262, symbolBits)
		c.put(3, 6)
	})
	flags |= byte((c.bits + 7) % 8)
	size := le.AppendUint32(nil, uint32(len(c.out)))[:3]
	header := append([]byte{flags, 0x5a ^ flags ^ size[0] ^ size[1] ^ size[2]}, size...)
	return append(header, c.take()...)
}

func (layout3) compress(c *compressor, content string) []byte {
	if !c.hasTables {
		c.put(0, 2) // not PPMd, and no earlier tables
		c.putTables(table{299, symbolBits}, table{60, 6}, table{17, 5}, table{28, 5})
	}
	c.putContent(content, func() {
		c.put(263, symbolBits)
		c.put(3, 2)
	})
	c.put(256, symbolBits)
	c.put(0, 2) // The file ends, and the tables stay.
	return c.take()
}
