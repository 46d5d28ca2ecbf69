package fingerprint_test

import (
	"io/fs"
	"strconv"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/fingerprint"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func TestOnlyTheSameContentHasTheSamePrint(t *testing.T) {
	content := string(sample.Noise(1, 3<<20))
	holed := entrytest.File("holed", content)
	holed[0].Hole = 7
	unreadable := entrytest.File("unreadable", content)
	unreadable[0].Err = fs.ErrPermission
	short := entrytest.File("short", content)
	short[0].Length++

	prints, err := fingerprint.All(t.Context(), [][]entry.Piece{
		entrytest.File("whole", content), entrytest.CutFile("cut", content, 700_000),
		entrytest.File("last byte", content[:len(content)-1]+"!"), holed, unreadable, short,
	}, 3)
	check.Must(t, err)
	if *prints[0] != *prints[1] || prints[0].Digest == prints[2].Digest || prints[0].Digest == prints[3].Digest {
		t.Errorf("got %x, %x, %x and %x", prints[0], prints[1], prints[2], prints[3])
	}
	if prints[4] != nil || prints[5] != nil {
		t.Error("a file that cannot be read has a print")
	}
	front, back := fingerprint.CRC([]byte(content[:5])), fingerprint.CRC([]byte(content[5:]))
	if joined := fingerprint.JoinCRCs(front, back, int64(len(content)-5)); joined != prints[3].CRC {
		t.Errorf("the parts join to %08x, and the print has %08x", joined, prints[3].CRC)
	}
}

func TestEveryFileOfManyBatchesGetsItsOwnPrint(t *testing.T) {
	var files [][]entry.Piece
	for i := range 300 {
		files = append(files, entrytest.File("f", strconv.Itoa(i)))
	}
	prints, err := fingerprint.All(t.Context(), files, 2)
	check.Must(t, err)
	for i := range files {
		if prints[i].CRC != fingerprint.CRC([]byte(strconv.Itoa(i))) {
			t.Fatalf("file %d has the print of another", i)
		}
	}
}
