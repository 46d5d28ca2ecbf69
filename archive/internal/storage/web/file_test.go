package web

import (
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"sync"
	"testing"
	"time"

	"harc/internal/testkit/check"
	"harc/internal/testkit/webtest"
)

// large is more than the cache holds. Its period is no multiple of a block.
var large = sync.OnceValue(func() []byte { return bytes.Repeat(content, 20) })

func TestFilesOfAnySize(t *testing.T) {
	for _, size := range []int{0, 1, blockSize, headBlocks * blockSize, headBlocks*blockSize + 1, len(content)} {
		data := content[:size]
		fetches(t, webtest.Start(t, webtest.Ranges(data)).URL, data)
		fetches(t, webtest.Start(t, webtest.Whole(data)).URL, data)
	}
}

func TestWorkersSlightlyOutOfOrderShareAFewRequests(t *testing.T) {
	data := large()
	server := webtest.Start(t, webtest.Ranges(data))
	file := mustOpen(t, server.URL, quick).(*File)
	const piece = 100_000
	for offset := 0; offset+2*piece <= len(data); offset += 2 * piece {
		readsAt(t, file, data, offset+piece, piece)
		readsAt(t, file, data, offset, piece)
	}
	if requests, fetched := server.Requests.Load(), server.Bytes.Load(); requests > 4 || fetched > int64(len(data)) {
		t.Errorf("%d requests for %d bytes of %d", requests, fetched, len(data))
	}
	if len(file.cache.blocks) > cacheBlocks {
		t.Errorf("%d blocks are kept", len(file.cache.blocks))
	}
}

func TestScatteredReadsFetchLittle(t *testing.T) {
	data := large()
	server := webtest.Start(t, webtest.Ranges(data))
	file := mustOpen(t, server.URL, quick).(*File)
	for _, offset := range []int{0, len(data) - 10, len(data) - 300_000, 5 << 20, 9 << 20, 5<<20 + 100_000, 100} {
		readsAt(t, file, data, offset, 10)
	}
	if requests, fetched := server.Requests.Load(), server.Bytes.Load(); requests != 4 || fetched > 1500<<10 {
		t.Errorf("%d requests for %d bytes", requests, fetched)
	}
}

func TestRandomReadsInParallel(t *testing.T) {
	data := large()
	file := mustOpen(t, webtest.Start(t, webtest.Ranges(data)).URL, quick).(*File)
	var readers sync.WaitGroup
	for seed := range uint64(2 * maxTransfers) {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 20 {
				length := random.IntN(5 * blockSize)
				readsAt(t, file, data, random.IntN(len(data)-length), length)
			}
		})
	}
	readers.Wait()
	if len(file.transfers) > 2*maxTransfers+1 {
		t.Errorf("%d transfers are kept", len(file.transfers))
	}
}

func TestAFailureIsRememberedOnlyForAWhile(t *testing.T) {
	good := webtest.Ranges(content)
	server := webtest.Start(t, good, webtest.Status(http.StatusBadGateway), good)
	file := mustOpen(t, server.URL, Patience{Silence: time.Minute, Rest: time.Hour}).(*File)
	for range 2 {
		_, err := file.ReadAt(make([]byte, 1), 1<<20)
		check.ErrorText(t, err, "502")
	}
	file.failedAt = file.failedAt.Add(-time.Hour)
	readsAt(t, file, content, 1<<20, 1)
}

func TestCloseEndsAReadThatWaits(t *testing.T) {
	for _, serve := range (handlers{webtest.Ranges(content), webtest.Whole(content)}) {
		r := mustOpen(t, webtest.Start(t, stallAfter(blockSize, serve)).URL, quick)
		_, err := io.ReadFull(r, make([]byte, blockSize))
		check.Must(t, err)
		var reader sync.WaitGroup
		reader.Go(func() { _, err = r.Read(make([]byte, 1)) })
		check.Must(t, r.Close())
		reader.Wait()
		check.Error(t, err, fs.ErrClosed, "/dir/a.harc")
	}
}
