package entry

import (
	"context"

	"harc/archive/internal/core/damage"
	"harc/format"
)

// A Source offers its entries to a Consumer, in order.
type Source func(ctx context.Context, to Consumer) error

// A Consumer takes entries. The pieces that it gets are valid during the call only.
// Its fields are also all that flows backwards, from a sink to a source.
type Consumer struct {
	// Accept is asked about every entry. Of first, only the entry and its size count.
	Accept func(first *Piece) (bool, error)
	// Take gets each piece of an entry that was accepted. There is at least one, unless the scan fails.
	Take func(*Piece) error
	// Withdraw is told that an earlier entry no longer counts, just before the one
	// that replaces it. It is nil if the consumer cannot take an entry back.
	Withdraw func(Withdrawal) error
	// LeftOut, if not nil, is told of a selected entry that is not offered, since it cannot be read. Report gets the warning.
	LeftOut func(first *Piece)

	// Report gets the source's warnings.
	Report Reporter
	// Faults, if not nil, lets the source go on past damage.
	Faults *damage.Log

	// NoContent says that no piece will be loaded.
	NoContent bool
	// Defers says that content is wanted only if it can be loaded later. A source with an index may then
	// mark any other as Deferred, and so save decoding it.
	Defers bool
	// NoLinks asks for each hard link as a file with content.
	NoLinks bool
	// PieceSize, if above 0, is the longest piece that a source should cut if it has the choice.
	PieceSize int64
	// Wanted, if not nil, lets a source pass over entries without offering them.
	Wanted Interest
	// Selects, if not nil, says which entries were asked for. Any other that breaks the rules is dropped, and is no fault.
	// It goes by path and type alone, so a source can ask it in order to work ahead.
	Selects func(*format.Entry) bool
}

// MayAccept reports whether an entry was asked for. Of the others, only folders and the files of hard links may be accepted.
func (c *Consumer) MayAccept(e *format.Entry) bool { return c.Selects == nil || c.Selects(e) }

// Refuse makes a fault of an entry that breaks the rules, if it was asked for.
func (c *Consumer) Refuse(e *format.Entry, fault error) error {
	if !c.MayAccept(e) {
		return nil
	}
	return c.Faults.Note(fault)
}

// A Withdrawal names an entry that a later one replaces. What lies in a folder stays.
type Withdrawal struct {
	Path     string
	IsFolder bool
}

// A Reporter takes warnings. reporting.Report explains its methods.
type Reporter interface {
	Warn(err error)
	Remark(path, text string)
	RemarkOnce(path, text string)
}

// An Interest says which entries may matter to a Consumer.
type Interest interface {
	// Between reports whether any path from low to high may matter.
	Between(low, high string) bool
	// In reports whether one entry may matter.
	In(e *format.Entry) bool
}

// AcceptAll is the Accept of a consumer that declines nothing.
func AcceptAll(*Piece) (bool, error) { return true, nil }

// TakeNothing is the Take of a consumer that has seen enough in Accept.
func TakeNothing(*Piece) error { return nil }

// IgnoreWithdrawal is the Withdraw of a consumer that does not mind a path coming twice.
func IgnoreWithdrawal(Withdrawal) error { return nil }

// Offer passes on an entry that is complete in pieces, and reports whether it was accepted.
func (c *Consumer) Offer(pieces ...Piece) (bool, error) {
	accepted, err := c.Accept(&pieces[0])
	if err != nil || !accepted {
		return false, err
	}
	for i := range pieces {
		if err := c.Take(&pieces[i]); err != nil {
			return false, err
		}
	}
	return true, nil
}

// An Archive is a source that can tell what reading it costs.
type Archive interface {
	Scan(ctx context.Context, to Consumer) error
	Traits() Traits
	// Position returns how many bytes the latest scan has read, and how many there are, or 0.
	Position() (read, size int64)
}

// Traits are what decides how to look ahead in an Archive.
type Traits struct {
	// Remembered says that the latest whole scan is kept in memory, so that every later one brings the same entries.
	Remembered bool
	Rescan     Rescan
	// Withdraws says that a scan may call Consumer.Withdraw, which must then not be nil.
	Withdraws bool
}

// Rescan says what a further scan of an Archive costs.
type Rescan uint8

// The costs.
const (
	Never Rescan = iota // it is a stream
	Slow                // everything is decompressed again
	Cheap               // there is an index
)
