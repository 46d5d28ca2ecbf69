package web

const (
	// blockSize is the unit in which a File fetches and keeps bytes.
	blockSize   = 64 << 10
	cacheBlocks = 32 << 20 / blockSize
)

// A cache holds the blocks that were fetched last, by their numbers.
type cache struct {
	blocks map[int64][]byte
	order  []int64 // the oldest first
}

func (c *cache) has(number int64) bool { return c.blocks[number] != nil }

// add keeps data, and returns the memory of a block that is no longer needed, or nil.
func (c *cache) add(number int64, data []byte) (spare []byte) {
	if c.has(number) {
		return data
	}
	if len(c.order) == cacheBlocks {
		oldest := c.order[0]
		c.order = c.order[1:]
		spare = c.blocks[oldest]
		delete(c.blocks, oldest)
	}
	c.blocks[number] = data
	c.order = append(c.order, number)
	return spare
}
