package rans

// seriesStep is how many symbols and groups of raw bits one message of a Series holds.
// An Encoder has to keep that many in memory.
const seriesStep = 1 << 18

// A Series is messages in a row, which it either writes or reads. Each method takes the value
// to write, which a reading Series ignores, and returns the value that was written or read. So a
// model is written once for both directions, and the two cannot come to differ.
type Series struct {
	reading bool
	left    int // of the current message
	encoder Encoder
	decoder Decoder
	bytes   []byte // written so far, or still to read
	err     error
}

// StartWriting makes s append to dst.
func (s *Series) StartWriting(dst []byte) {
	s.encoder.ranges = s.encoder.ranges[:0]
	*s = Series{encoder: s.encoder, bytes: dst}
}

// StartReading makes s read from src.
func (s *Series) StartReading(src []byte) {
	*s = Series{encoder: s.encoder, reading: true, bytes: src}
}

// Reading reports the direction.
func (s *Series) Reading() bool { return s.reading }

// Err returns ErrMessage once s has read what no writer gives. It goes on with meaningless values after that.
func (s *Series) Err() error {
	if s.decoder.pos > len(s.decoder.src) {
		return ErrMessage
	}
	return s.err
}

// Finish returns all that was written, or what is left to read. A series without symbols has no bytes.
func (s *Series) Finish() ([]byte, error) {
	s.endMessage()
	return s.bytes, s.err
}

func (s *Series) endMessage() {
	switch {
	case !s.reading && len(s.encoder.ranges) > 0:
		s.bytes = s.encoder.Flush(s.bytes)
	case s.reading && s.decoder.src != nil && s.err == nil:
		s.bytes, s.err = s.decoder.Finish()
	}
}

func (s *Series) nextMessage() {
	s.endMessage()
	if s.reading && s.err == nil {
		s.err = s.decoder.Start(s.bytes)
	}
	s.left = seriesStep
}

func (s *Series) step() {
	if s.left == 0 {
		s.nextMessage()
	}
	s.left--
}

// Symbol codes a symbol below 16.
func (s *Series) Symbol(cdf *CDF, symbol uint32) uint32 {
	s.step()
	if s.reading {
		return s.decoder.Read(cdf)
	}
	s.encoder.Write(cdf, symbol)
	return symbol
}

// Mixed codes a symbol by the mean of two CDFs.
func (s *Series) Mixed(a, b *CDF, symbol uint32) uint32 {
	s.step()
	if s.reading {
		return s.decoder.ReadMixed(a, b)
	}
	s.encoder.WriteMixed(a, b, symbol)
	return symbol
}

// Bits codes the low n <= 15 bits of value, all equally likely. No bits are no step.
func (s *Series) Bits(value uint32, n uint) uint32 {
	if n == 0 {
		return 0
	}
	s.step()
	if s.reading {
		return s.decoder.ReadBits(n)
	}
	s.encoder.WriteBits(value, n)
	return value & (1<<n - 1)
}
