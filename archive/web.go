package archive

import (
	"context"
	"io"
	"net/http"

	"harc/archive/internal/storage/web"
)

// OpenURL returns the file at an http or https address, as a reader for [Unpack], [List], [OpenReader] and
// the like. Nothing else in this package uses the network. The reader works until it is closed or ctx is done.
//
// If the server sends ranges, only what is needed is fetched. The reader is then also an [io.Seeker]
// and an [io.ReaderAt] for concurrent use, and has a method Size() int64. Otherwise it is a stream.
// A broken connection is resumed, and a file that changes meanwhile gives an error.
// No error shows the user, the password or the query of the address.
//
// A nil client stands for one that heeds the proxy variables. Volumes and parity are not looked for.
func OpenURL(ctx context.Context, address string, client *http.Client) (_ io.ReadCloser, err error) {
	defer export(&err)
	return web.Open(ctx, address, client, web.UsualPatience)
}
