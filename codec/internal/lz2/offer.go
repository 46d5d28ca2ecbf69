package lz2

import (
	"math"

	"harc/codec/internal/lz"
	"harc/codec/internal/rans"
)

// widen extends the search to node i. The nodes that this adds have no path yet.
func (p *parser) widen(i int) {
	for p.reach < i {
		p.reach++
		p.costs[p.reach] = math.MaxUint32
	}
}

// A junction is the node whose outgoing edges are being tried. To offer an edge is to
// relax it: the node at its end takes it if that makes its path cheaper.
type junction struct {
	*parser
	situation
	model *model
	src   []byte
	pos   int    // in src
	i     int    // in the stretch
	cost  uint32 // of the cheapest path to here
	// The CDFs of the command that starts here.
	byText, byPhase *rans.CDF
}

func (j *junction) offer(cost uint32, e edge) {
	if i := j.i + int(e.length); cost < j.costs[i] {
		j.costs[i] = cost
		n := &j.nodes[i]
		n.edge = e
		n.resumes = false
	}
}

// after returns the cost of the path to here plus that of a command.
func (j *junction) after(command uint32) uint32 {
	return j.cost + rans.MixedPrice(j.byText, j.byPhase, command)
}

// offerAll tries every edge. If one is long enough to be taken at once, it returns that instead.
func (j *junction) offerAll(matches []lz.Match) (long edge) {
	j.byText, j.byPhase = j.model.command(j.situation)
	j.offerLiteral()
	longest, long := j.offerRecent()
	room := uint32(len(j.src) - j.pos)
	if last := len(matches) - 1; last >= 0 && min(matches[last].Length, room) >= max(enough, long.length+2) {
		return edge{commandLong, min(matches[last].Length, room), matches[last].Offset}
	}
	afterLong := j.after(commandLong)
	for _, match := range matches {
		// A new offset costs more than a recent one, so it is tried only for greater lengths.
		match.Length = min(match.Length, room)
		if match.Length > longest {
			j.offerNew(match, longest+1, afterLong)
			longest = match.Length
		}
	}
	return long
}

func (j *junction) offerLiteral() {
	j.widen(j.i + 1)
	// Most bytes lie inside a match, and are reached more cheaply than any literal could.
	if cost := j.after(commandLiteral); cost < j.costs[j.i+1] {
		j.offer(cost+j.model.literalPrice(j.situation, j.src[j.pos]), edge{commandLiteral, 1, 0})
	}
	// If the next node is reached by this literal, it will try the latest offset itself.
	// Otherwise it may have other recent offsets, so try the literal and the match as one.
	next := &j.nodes[j.i+1]
	offset := j.nodes[j.i].recent[0]
	if j.src[j.pos] != j.predicted && (next.command != commandLiteral || next.resumes) && j.resumable(0, offset) {
		j.offerResumed(j.cost, edge{offset: offset})
	}
}

// offerRecent returns the greatest length that a recent offset has, and its edge if that is long enough.
func (j *junction) offerRecent() (longest uint32, long edge) {
	longest = 1
	for place, offset := range &j.nodes[j.i].recent {
		from := j.pos - int(offset)
		if from < 0 || j.src[j.pos] != j.src[from] {
			continue
		}
		if place == 0 {
			j.offer(j.after(commandByte), edge{commandByte, 1, offset})
		}
		whole := edge{uint32(commandRecent + place), uint32(lz.MatchLength(j.src, from, j.pos, len(j.src))), offset}
		switch {
		case whole.length >= enough && whole.length > longest:
			long = whole
		case whole.length >= minMatch && whole.length < enough && whole.length+4 >= longest:
			short := &j.model.recentLength.short[place][j.phase&3]
			if cost := j.after(whole.command); j.isNew(offset, whole.length, cost) {
				j.offerLengths(cost, whole, minMatch, minMatch, short, &j.excess[recentExcess])
			}
		}
		longest = max(longest, whole.length)
	}
	return longest, long
}

// offerNew tries a match that is not long enough to be taken at once, from the shortest length on.
// afterLong is j.after(commandLong), which all matches share.
func (j *junction) offerNew(match lz.Match, shortest, afterLong uint32) {
	if match.Length >= enough {
		return // a recent offset reaches about as far
	}
	slot, _ := offsetScale.Split((match.Offset - 1) >> 4)
	low := j.lows[lowContext(slot)][(match.Offset-1)&15]
	costIfLong := afterLong + j.slots[offsetContexts-1][slot] + low
	if !j.isNew(match.Offset, match.Length, costIfLong) {
		return
	}
	j.widen(j.i + int(match.Length))
	for ; shortest <= min(match.Length, minLong-1); shortest++ {
		e := edge{commandNew + shortest - minMatch, shortest, match.Offset}
		cost := j.after(e.command) + j.slots[offsetContext(shortest)][slot] + low
		j.offer(cost, e)
		if shortest == match.Length && j.resumable(e.length, e.offset) {
			j.offerResumed(cost, e)
		}
	}
	if shortest <= match.Length {
		whole := edge{commandLong, match.Length, match.Offset}
		short := &j.model.newLength.short[0][j.phase&3]
		j.offerLengths(costIfLong, whole, shortest, minLong, short, &j.excess[newExcess])
	}
}

// offerLengths tries an edge at every length from shortest on. cost covers the path to here
// and all of the edge but its length. That is coded less least, and priced by short and excess.
func (j *junction) offerLengths(cost uint32, whole edge, shortest, least uint32, short *rans.CDF, excess *[enough]uint32) {
	j.widen(j.i + int(whole.length))
	var total uint32
	escape := short.Price(15)
	e := whole
	for e.length = shortest; e.length <= whole.length; e.length++ {
		if n := e.length - least; n < 15 {
			total = cost + short.Price(n)
		} else {
			total = cost + escape + excess[n%enough]
		}
		j.offer(total, e)
	}
	if j.resumable(whole.length, whole.offset) {
		j.offerResumed(total, whole)
	}
}

// resumable reports whether a match of that length could go on after one literal.
func (j *junction) resumable(length, offset uint32) bool {
	pos := j.pos + int(length)
	from := pos - int(offset)
	return from >= 0 && pos+2 < len(j.src) && j.src[pos+1] == j.src[from+1] && j.src[pos+2] == j.src[from+2]
}

// offerResumed tries three edges as one: lead, a literal, and a match at lead's offset
// again. lead may be empty. cost covers the path to the end of lead.
func (j *junction) offerResumed(cost uint32, lead edge) {
	m, h := j.model, j.history
	pos := j.pos + int(lead.length)
	if lead.length > 0 {
		h = h.after(lead.command)
	}
	c := situationAt(j.src, pos, h, lead.offset)
	a, b := m.command(c)
	cost += rans.MixedPrice(a, b, commandLiteral) + m.literalPrice(c, j.src[pos])

	pos++
	length := uint32(lz.MatchLength(j.src, pos-int(lead.offset), pos, min(pos+enough-1, len(j.src))))
	c = situationAt(j.src, pos, h.after(commandLiteral), lead.offset)
	a, b = m.command(c)
	cost += rans.MixedPrice(a, b, commandRecent)
	cost += m.recentLength.short[0][c.phase&3].Price(min(length-minMatch, 15))
	cost += j.excess[recentExcess][length-minMatch]

	end := j.i + int(lead.length+1+length)
	j.widen(end)
	if cost < j.costs[end] {
		j.costs[end] = cost
		n := &j.nodes[end]
		n.edge = edge{commandRecent, length, lead.offset}
		n.resumes = true
		n.lead = lead
	}
}

func (m *model) literalPrice(c situation, b byte) uint32 {
	x, y := m.high(c)
	price := rans.MixedPrice(x, y, uint32(b>>4))
	x, y = m.low(c, uint32(b>>4))
	return price + rans.MixedPrice(x, y, uint32(b&15))
}
