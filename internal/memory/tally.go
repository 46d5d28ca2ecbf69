package memory

// A Tally claims memory for a collection of small things, such as a list of all entries. The zero value is ready.
type Tally struct{ total, claimed int64 }

// Add counts size more bytes. It panics as MustClaim does.
func (t *Tally) Add(size int) {
	t.total += int64(size)
	if t.total <= t.claimed+unannounced {
		return
	}
	// A slice grows by a share of its size, so the claims do too.
	step := t.total / 2
	MustClaim(step)
	t.claimed = t.total + step
}

// unannounced is how much a collection may take without a claim.
const unannounced = 1 << 20
