package pick

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
)

// ByPath returns the entries that each of Options.Paths and Names selects, in the order of
// those. An entry that two of them select is in both lists. how is the consumer
// that will get them; its callbacks are not used.
func (p *Picker) ByPath(ctx context.Context, how entry.Consumer) ([]hold.List, error) {
	how.Accept = entry.AcceptAll
	all, err := hold.Gather(ctx, p.Scan, how, p.Spill)
	if err != nil {
		return nil, err
	}
	lists := make([]hold.List, len(p.Paths)+len(p.Names))
	for _, pieces := range all {
		for _, i := range p.paths.Arguments(pieces[0].Path) {
			lists[i] = append(lists[i], pieces)
		}
	}
	return lists, nil
}
