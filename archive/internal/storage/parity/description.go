// Package parity writes recovery data for a file, and mends the file with it.
// See "Parity" in spec/FORMAT.md.
//
// The file is cut into shards, and those are dealt out round-robin to code words.
// So a long stretch of damage costs each word only a few shards. A table of CRCs
// tells which shards are bad, and a Reed-Solomon code gives back as many of a
// word's data shards as it has parity shards left. Where bytes were inserted or
// lost, a rolling CRC finds the shards that have moved.
//
// A plain archive holds its own recovery data. That of an encrypted one is in a
// parity file beside it, so that it can be repaired without its key.
package parity

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"math"

	"harc/internal/frame"
)

// MaxPercent is the most recovery data that can be asked for.
const MaxPercent = 100

// A description starts every parity section. The whole layout follows from it,
// so any one section tells where the others are.
type description struct {
	Percent    int
	Beside     bool  // the sections are in a file of their own
	size       int64 // of the protected bytes
	indexStart int64 // for the trailer
	digest     [sha256.Size]byte
}

// Where the fields of a stored description start.
const (
	versionAt       = 0
	percentAt       = 1
	placeAt         = 2
	sizeAt          = 3
	indexStartAt    = sizeAt + 8
	digestAt        = indexStartAt + 8
	descriptionSize = digestAt + sha256.Size
)

const (
	layoutVersion = 1

	placeInside = 0
	placeBeside = 1

	// maxProtectedSize keeps every offset of the layout from overflowing.
	maxProtectedSize = math.MaxInt64 / 4

	// bufferSize is how much is read or written at a time.
	bufferSize = 256 << 10
)

func (d *description) append(dst []byte) []byte {
	place := byte(placeInside)
	if d.Beside {
		place = placeBeside
	}
	dst = append(dst, layoutVersion, byte(d.Percent), place)
	dst = binary.LittleEndian.AppendUint64(dst, uint64(d.size))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(d.indexStart))
	return append(dst, d.digest[:]...)
}

// parseSection returns the description in a section, and the rest of its payload.
// ok is false unless raw is a parity section of this layout that is intact at offset.
func parseSection(raw []byte, offset int64) (d description, rest []byte, ok bool) {
	section, intact := frame.Open(raw, offset)
	if !intact || section.Kind != frame.Parity {
		return d, nil, false
	}
	d, ok = parseDescription(section.Data)
	if !ok {
		return d, nil, false
	}
	return d, section.Data[descriptionSize:], true
}

// parseDescription reads the start of a payload. ok is false unless that is a description of this layout.
func parseDescription(payload []byte) (d description, ok bool) {
	if len(payload) < descriptionSize || payload[versionAt] != layoutVersion || payload[placeAt] > placeBeside {
		return d, false
	}
	d = description{
		Percent:    int(payload[percentAt]),
		Beside:     payload[placeAt] == placeBeside,
		size:       int64(binary.LittleEndian.Uint64(payload[sizeAt:])),
		indexStart: int64(binary.LittleEndian.Uint64(payload[indexStartAt:])),
		digest:     [sha256.Size]byte(payload[digestAt:]),
	}
	validPercent := d.Percent >= 1 && d.Percent <= MaxPercent
	validSize := d.size > 0 && d.size <= maxProtectedSize
	return d, validPercent && validSize
}

// hash returns the digest of as much of the protected bytes as data has.
func (d *description) hash(ctx context.Context, data io.ReaderAt) ([sha256.Size]byte, error) {
	return newHasher().finish(ctx, data, d.size)
}
