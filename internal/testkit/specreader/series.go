package specreader

const stepsPerMessage = 262144

// A series reads symbols and raw bits from one message after another.
type series struct {
	from      *cursor
	message   *rans
	stepsLeft int
}

// step gives the message that holds the next step.
func (s *series) step() *rans {
	if s.stepsLeft == 0 {
		s.end()
		s.message = startMessage(s.from)
		s.stepsLeft = stepsPerMessage
	}
	s.stepsLeft--
	return s.message
}

func (s *series) end() {
	if s.message != nil {
		s.message.end()
	}
}

func (s *series) symbol(c *cdf) int { return s.step().symbol(c) }

func (s *series) symbolByPair(a, b *cdf) int { return s.step().symbolByPair(a, b) }

func (s *series) rawBits(width int) int {
	if width == 0 {
		return 0
	}
	if width > rangeBits {
		high := s.rawBits(width - rangeBits)
		return high<<rangeBits + s.rawBits(rangeBits)
	}
	return s.step().rawBits(width)
}
