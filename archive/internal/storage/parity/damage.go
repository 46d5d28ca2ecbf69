package parity

import (
	"fmt"
	"strings"
)

// Damage counts the damaged bytes of a file, in whole shards.
type Damage struct {
	Mendable int64
	Lost     int64

	losses     []byteRange // the first few
	moreLosses bool
}

type byteRange struct{ start, end int64 }

// lossesShown is how many places a message names.
const lossesShown = 5

// lose counts bytes that are beyond repair. Offsets must ascend from call to call.
func (d *Damage) lose(offset, length int64) {
	d.Lost += length
	last := len(d.losses) - 1
	switch {
	case last >= 0 && d.losses[last].end == offset:
		d.losses[last].end += length
	case len(d.losses) < lossesShown:
		d.losses = append(d.losses, byteRange{offset, offset + length})
	default:
		d.moreLosses = true
	}
}

// LossText says in words what is lost.
func (d *Damage) LossText() string {
	var places []string
	for _, loss := range d.losses {
		places = append(places, fmt.Sprintf("%d to %d", loss.start, loss.end))
	}
	if d.moreLosses {
		places = append(places, "and more")
	}
	return fmt.Sprintf("%d bytes are beyond repair, at offsets %s", d.Lost, strings.Join(places, ", "))
}
