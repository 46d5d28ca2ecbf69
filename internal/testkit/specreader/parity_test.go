package specreader

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"testing"
)

func TestParity(t *testing.T) {
	const firstPage, indexEnd = 62, 121
	le := binary.LittleEndian
	plain := exampleArchive(t)
	if percent, err := CheckParity(nil, plain); percent != 0 || err != nil {
		t.Errorf("got %d, %v without parity", percent, err)
	}

	protected := plain[:indexEnd]
	hash := sha256.Sum256(protected)
	pointer := le.AppendUint64(nil, firstPage)
	description := slices.Concat([]byte{parityLayout, 1, 0}, le.AppendUint64(nil, indexEnd), pointer, hash[:])
	withParity := func(payloads ...[]byte) []byte {
		archive := protected
		for _, rest := range payloads {
			archive = appendSection(archive, kindParity, slices.Concat(description, rest), nil)
		}
		return appendSection(archive, kindTrailer, pointer, nil)
	}

	// At one percent, a word has 200 data shards and 2 parity shards.
	table := le.AppendUint32(nil, uint32(crc(protected)))
	first, second := make([]byte, indexEnd), make([]byte, indexEnd)
	addDivided(first, protected, 200)
	addDivided(second, protected, 201)
	good := withParity(table, first, table, second, table, nil)
	if percent, err := CheckParity(nil, good); percent != 1 || err != nil {
		t.Errorf("got %d, %v; want 1", percent, err)
	}
	if _, err := Read(good); err != nil {
		t.Error(err)
	}
	_, err := CheckParity(protected, good)
	wantRejection(t, err, "another file")

	for reason, archive := range map[string][]byte{
		"shard is wrong":     withParity(table, second, table, first, table, nil),
		"table is wrong":     withParity(table, first, second, table, table, nil),
		"section is missing": withParity(table, first, table, second, table),
		"and the trailer":    withParity(table, first, table, second, table, nil, nil),
	} {
		_, err := CheckParity(nil, archive)
		wantRejection(t, err, reason)
	}
}
