package specreader

import "slices"

// A scan is a scan header with its notes, and the tables as they stood then.
type scan struct {
	segments       []byte // all since the scan before, up to the end of this header
	progressive    bool
	components     []scanComponent
	ss, se, ah, al int
	columns, rows  int // of MCUs
	interval       int // MCUs in a restart interval
	fills          []byte
	breaks         []int
}

type scanComponent struct {
	plane  *plane
	h, v   int // its blocks in an MCU, across and down
	dc, ac *jpegTable
}

func (s *scan) mcus() int { return s.columns * s.rows }

func (s *scan) blocksPerMCU() int {
	blocks := 0
	for _, c := range s.components {
		blocks += c.h * c.v
	}
	return blocks
}

func (p *picture) readScanHeader(c *cursor) *scan {
	rejectIf(p.frame == nil, "scan comes before the frame")
	s := &scan{progressive: p.frame.progressive, se: 63, interval: p.interval}
	count := c.u8()
	rejectIf(count == 0 || c.left() != 2*count+3, "scan header does not fit its components")
	for range count {
		s.components = append(s.components, p.readScanComponent(c))
	}
	if s.progressive {
		s.readBand(c)
	}
	for _, component := range s.components {
		s.give(component.plane)
		component.plane.steps = p.quantizers[component.plane.quantizer]
	}

	s.columns, s.rows = p.frame.mcuGrid()
	if count == 1 {
		only := &s.components[0]
		only.h, only.v = 1, 1
		s.columns, s.rows = p.frame.ownGrid(only.plane)
	}
	if s.interval == 0 {
		s.interval = s.mcus()
	}
	return s
}

func (p *picture) readScanComponent(c *cursor) scanComponent {
	identifier := c.u8()
	i := slices.IndexFunc(p.frame.planes, func(p *plane) bool { return p.identifier == identifier })
	rejectIf(i < 0, "scan has a component that the frame lacks")
	dc, ac := readNibbles(c)
	rejectIf(dc > 3 || ac > 3, "scan has a table above 3")
	found := p.frame.planes[i]
	return scanComponent{plane: found, h: found.h, v: found.v, dc: p.tables[0][dc], ac: p.tables[1][ac]}
}

// readBand reads what a progressive scan gives.
func (s *scan) readBand(c *cursor) {
	s.ss = c.u8()
	s.se = c.u8()
	s.ah, s.al = readNibbles(c)
	isDC := s.ss == 0 && s.se == 0
	isAC := len(s.components) == 1 && 1 <= s.ss && s.ss <= s.se && s.se <= 63
	rejectIf(!isDC && !isAC, "scan has a wrong band")
	rejectIf(s.al > 13, "scan has an Al above 13")
	rejectIf(s.ah != 0 && s.ah != s.al+1, "scan has a wrong Ah")
}

// give notes the coefficients of a plane that the scan gives.
func (s *scan) give(p *plane) {
	for k := s.ss; k <= s.se; k++ {
		if s.ah == 0 {
			rejectIf(p.given[k], "coefficient has been given before")
		} else {
			rejectIf(p.latestAl[k] != s.ah, "coefficient is refined out of turn")
		}
		p.given[k] = true
		p.latestAl[k] = s.al
	}
}

func (s *scan) readNotes(c *cursor) {
	s.fills = c.take(divUp(s.mcus(), s.interval))
	mcu := 0
	for range c.varint() {
		step := atMost(c.varint(), s.mcus()-1-mcu, "MCU of a break")
		rejectIf(step == 0, "break does not move on")
		mcu += step
		s.breaks = append(s.breaks, mcu)
	}
}
