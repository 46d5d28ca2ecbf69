package disk

import (
	"io"
	"sync"
)

// A Pending is a Draft or a Series, whose methods explain these.
type Pending interface {
	io.ReaderAt
	io.WriterAt
	Path() string
	OwnFiles() OwnFiles
	Access() (Access, error)
	Remarks() []string
	Evict() (size int64, err error)
	Finish() error
	Publish() error
	SyncFolder() error
	Close(cause error) error

	// keep ends the watch for cancellation, and fails if that came first.
	keep() error
}

// publishing is held for reading by each call of Together, and for good by Halt.
var publishing sync.RWMutex

// Together has publish give finished drafts their names, as one step that
// neither cancelling nor Halt divides. If a draft is cancelled already, it fails instead.
// publish must do nothing that can block, such as printing.
func Together(drafts []Pending, publish func() error) error {
	publishing.RLock()
	defer publishing.RUnlock()
	for _, d := range drafts {
		if err := d.keep(); err != nil {
			return err
		}
	}
	return publish()
}

// Halt is for a program that is about to die. It waits for the calls of Together that are under way, and blocks later ones.
func Halt() { publishing.Lock() }
