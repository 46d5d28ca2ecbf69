package entry

import (
	"harc/archive/internal/core/load"
	"harc/codec"
	"harc/format"
)

// A Piece is a stretch of a file, or all of any other entry. Its type is never
// format.Copy: a copy is a file with CopyOf set.
type Piece struct {
	format.Part
	load.Span
	Packing

	First bool // it starts its entry
	// Growing says that more of the file follows, and that nobody knows how much. See Grow.
	Growing bool
	// Deferred says that the piece is a whole file, and has no Span; see Consumer.Defers.
	Deferred bool
	// Implied marks a folder that comes only because something in it is selected.
	Implied bool
	// StatusChanged marks a file on disk that may be another than it was, although its size and time are the same.
	StatusChanged bool
	// Coarse marks an entry on a disk that holds less of its metadata than an archive does. See disk.Refine.
	Coarse bool
	// HasCRC says that the file was read before, and other entries rely on what was found.
	// CRC is then the fingerprint.CRC that its data must still have.
	HasCRC bool
	CRC    uint32
	// Err is why the piece has no content. Loading it gives this error.
	Err error

	// CopyOf names an earlier file that has the same content.
	CopyOf string
	// LinkOf names the file of a hard link that comes as a file itself.
	LinkOf string
	// Cluster, if not nil, keeps the piece together with its neighbours of the same Cluster.
	Cluster *Cluster
}

// Packing says how a piece is stored in the archive that it comes from.
type Packing struct {
	SectionOffset int64 // in a harc archive
	Stored        int64
	Method        codec.Method
	ForeignMethod string // in any other format
	Encrypted     bool   // by that format, with a password
	ModeMadeUp    bool   // the archive has no Unix mode for it
	Solid         bool   // that format can decode it only after the file before it
}

// A Cluster is a series of files that gain from sharing sections of a certain size.
type Cluster struct {
	SectionSize int64
	// Holds, if above 0, estimates what the files hold once their compressed streams are opened.
	Holds int64
}

const (
	// MinCut is the size up to which a source never cuts a file that it has announced as one piece.
	MinCut = 32 << 10
	// StreamCut is the longest piece that a source cuts from a stream.
	StreamCut = 1 << 20
)

// Whole returns the only piece of an entry whose content has that size.
func Whole(e format.Entry, size int64) Piece {
	return Piece{Part: format.Part{Entry: e, Length: size}, First: true, Packing: Packing{Method: codec.Store}}
}

// Last reports whether the piece ends its entry.
func (p *Piece) Last() bool { return p.Rest == 0 }

// MayBeCut reports, of the piece that Accept gets, whether its file may come in several.
func (p *Piece) MayBeCut() bool { return p.Size() > MinCut || p.Offset > 0 || p.Rest > 0 }

// Unstarted returns p with all of its file still ahead, for Advance.
func (p Piece) Unstarted() Piece {
	p.Rest = p.Size()
	p.Offset = 0
	p.Hole = 0
	p.Length = 0
	return p
}

// Advance turns p into the piece that follows it: a hole, and then length bytes.
func (p *Piece) Advance(hole, length int64) {
	p.Offset = p.End()
	if p.Offset > 0 {
		p.First = false
	}
	p.Hole = hole
	p.Length = length
	p.Rest -= hole + length
}

// Grow is Advance for a file whose size is not known yet. While more follows, Rest is 1, so Size is the least
// that the file can have. Only a single compressed file grows, and never for a sink that writes an archive.
func (p *Piece) Grow(length int64, more bool) {
	p.Advance(0, length)
	p.Growing = more
	p.Rest = 0
	if more {
		p.Rest = 1
	}
}

// Load returns the bytes of the piece. They are valid until l is used again.
func (p *Piece) Load(l *load.Loader) ([]byte, error) {
	if p.Err != nil {
		return nil, p.Err
	}
	return l.Load(p.Span, p.Length)
}

// Kept returns the piece in a form that can be loaded at any later time.
func (p Piece) Kept(spill load.Spill) (Piece, error) {
	kept, err := p.Keep(spill, p.Length)
	p.Span = kept
	return p, err
}

// WorkerMemory estimates what a worker holds to load these pieces, one after another.
func WorkerMemory(pieces []Piece) (most int64) {
	for i := range pieces {
		most = max(most, pieces[i].WorkerMemory())
	}
	return most
}

// VisitSpans is load.Stages.Spans for some pieces.
func VisitSpans(pieces []Piece, visit func(load.Span, int64)) {
	for i := range pieces {
		visit(pieces[i].Span, pieces[i].Length)
	}
}
