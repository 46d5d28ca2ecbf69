package disk

import "sync"

// publishing is held for reading by each call of Together, and for good by Halt.
var publishing sync.RWMutex

// Together has publish give finished drafts their names, as one step that
// neither cancelling nor Halt divides. If a draft is cancelled already, it fails instead.
// publish must do nothing that can block, such as printing.
func Together(drafts []*Draft, publish func() error) error {
	publishing.RLock()
	defer publishing.RUnlock()
	for _, d := range drafts {
		if err := d.disarm(); err != nil {
			return err
		}
	}
	return publish()
}

// Halt is for a program that is about to die. It waits for the calls of Together that are under way, and blocks later ones.
func Halt() { publishing.Lock() }
