package rarfile

import (
	"context"
	"errors"
	"fmt"
	"path"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/memory"
)

// A directory is what the headers of all volumes say. RAR itself has none: each header stands before its data.
type directory struct {
	volumes volumes
	keys    keyring
	files   []*file
	size    int64 // of all volumes
	// faults are what kept headers from being read. A scan tells them after the files.
	faults []error
}

// maxGap is how many missing volumes in a row are taken for the end of the archive.
const maxGap = 100

var (
	errOtherVolume = errors.New("it is not the volume that belongs here")
	errBrokenChain = errors.New("a part of it is missing")
	errLaterVolume = errors.New("it is a later volume")
)

// A collector reads a directory.
type collector struct {
	*directory
	ctx      context.Context
	onDamage driver.DamagePolicy
	memory   memory.Tally

	isVolume   bool
	startsLate bool  // the given volume is not the first
	unfinished *file // the one that the next volume continues
	latest     *block
}

func readDirectory(ctx context.Context, given storage.Blob, opts driver.ReadOptions) (_ *directory, err error) {
	defer memory.Recover(&err)
	dir := &directory{volumes: volumes{given: given}, keys: keyring{password: opts.Password}}
	c := &collector{directory: dir, ctx: ctx, onDamage: opts.OnDamage}
	if err := c.readVolumes(); err != nil {
		return nil, err
	}
	if len(c.files) == 0 && len(c.faults) > 0 {
		return nil, c.faults[0]
	}
	c.resolveLinks()
	return dir, nil
}

func (c *collector) readVolumes() error {
	for n := 0; ; n++ {
		more, err := c.readVolume(n)
		switch {
		case errors.Is(err, errLaterVolume):
			return c.volumes.errLater()
		case err == nil && more:
			continue
		case err == nil:
			c.abandon(errBrokenChain)
			return nil
		case !damage.IsFault(err):
			return err
		}
		c.note(err)
		if c.onDamage == driver.Stop || !c.isVolume || !c.hasVolumeAfter(n) {
			return nil
		}
	}
}

// note takes a fault, behind which headers are lost.
func (c *collector) note(fault error) {
	c.faults = append(c.faults, fault)
	c.abandon(fault)
}

// abandon gives up waiting for the rest of a file.
func (c *collector) abandon(cause error) {
	if c.unfinished != nil {
		c.unfinished.lost = cause
		c.unfinished = nil
	}
}

func (c *collector) hasVolumeAfter(n int) bool {
	for gap := range maxGap {
		if c.hasVolume(n + 1 + gap) {
			return true
		}
	}
	return false
}

func (c *collector) hasVolume(n int) bool {
	volume, _, err := c.volumes.open(n)
	if err == nil {
		volume.Close()
	}
	return err == nil
}

// readVolume reports whether another volume follows.
func (c *collector) readVolume(n int) (more bool, err error) {
	volume, name, err := c.volumes.open(n)
	if err != nil {
		return false, explain("", err)
	}
	defer volume.Close()
	c.size += volume.Size()
	w, err := newWalker(volume, &c.keys)
	if err != nil {
		return false, inVolume(name, err)
	}
	for {
		more, err = c.readHeaders(w, n)
		if err == nil || errors.Is(err, errLaterVolume) {
			return more, err
		}
		fault := inVolume(name, err)
		if c.onDamage != driver.Salvage || !damage.IsFault(fault) || errors.Is(err, errOtherVolume) {
			return false, fault
		}
		found, err := w.resync(c.ctx)
		if err != nil {
			return false, inVolume(name, err)
		}
		if !found {
			return false, fault
		}
		c.note(fault)
	}
}

// inVolume words an error, and names the volume unless it is the given one.
func inVolume(name string, err error) error {
	if name == "" {
		return explain("", err)
	}
	return fmt.Errorf("volume %s: %w", name, explain("", err))
}

// readHeaders goes on to the end of the volume or the next error, and reports whether another volume follows.
func (c *collector) readHeaders(w *walker, n int) (more bool, err error) {
	_, endIsOptional := w.layout.(layout3)
	for c.ctx.Err() == nil {
		if w.atEnd() && endIsOptional && w.hasMain {
			return c.isVolume && (c.unfinished != nil || c.hasVolume(n+1)), nil
		}
		h, err := w.next()
		switch {
		case err != nil:
		case h.main != nil:
			err = c.begin(h.main, n)
		case h.file != nil:
			err = c.add(h.file, n)
		case h.owner != nil && len(c.files) > 0:
			c.files[len(c.files)-1].owner = h.owner
		case h.end != nil:
			return h.end.volumeFollows || c.unfinished != nil, c.checkNumber(h.end.number, n)
		}
		if err != nil {
			return false, err
		}
	}
	return false, c.ctx.Err()
}

func (c *collector) begin(main *mainHeader, n int) error {
	if n == 0 {
		c.isVolume = main.isVolume
		c.volumes.oldNames = main.oldNames
		if main.isLater || (main.isVolume && oldNumber(path.Ext(c.volumes.givenName())) > 0) {
			return c.startLate()
		}
	}
	return c.checkNumber(main.number, n)
}

// startLate refuses an archive that is given by a later volume, unless that is to be salvaged.
func (c *collector) startLate() error {
	if c.onDamage != driver.Salvage {
		return errLaterVolume
	}
	if !c.startsLate {
		c.startsLate = true
		c.note(problem.Phrase(format.ErrTruncated, c.volumes.errLater().Error()))
	}
	return nil
}

func (c *collector) checkNumber(stated, n int) error {
	switch {
	case stated == unnumbered, stated == n, c.startsLate, !c.isVolume:
		return nil
	case n == 0:
		return c.startLate()
	}
	return errOtherVolume
}

// add takes a file's header from volume n.
func (c *collector) add(f *file, n int) error {
	const fileCost = 512
	c.memory.Add(fileCost + len(f.name) + len(f.target))
	f.parts[0].volume = n
	if f.continued {
		return c.extend(f, n)
	}
	c.abandon(errBrokenChain)
	if f.continues {
		c.unfinished = f
	}
	c.files = append(c.files, f)
	c.joinBlock(f)
	return nil
}

// extend adds a further part to the unfinished file.
func (c *collector) extend(next *file, n int) error {
	f := c.unfinished
	switch {
	case f == nil && n == 0 && len(c.files) == 0:
		return c.startLate()
	case f == nil && len(c.faults) > 0:
		return nil // Its start is among the losses.
	case f == nil, f.name != next.name:
		return errOtherVolume
	case f.packedSize() > maxSize-next.parts[0].size:
		return errHeader
	}
	f.parts = append(f.parts, next.parts[0])
	if f.size == unknownSize {
		f.size = next.size
	}
	if !next.continues {
		c.unfinished = nil
	}
	return nil
}

// joinBlock puts a compressed file into its block. Other entries leave a solid stream as it is.
func (c *collector) joinBlock(f *file) {
	hasData := f.parts[0].size > 0 || f.continues
	if f.method == stored || f.isFolder || f.link != noLink || !hasData {
		return
	}
	if !f.solid || c.latest == nil {
		c.latest = new(block)
	}
	f.block = c.latest
	f.index = len(f.block.files)
	f.block.files = append(f.block.files, f)
}

// resolveLinks finds the files that hard links and copies name.
func (c *collector) resolveLinks() {
	byName := map[string]*file{}
	for _, f := range c.files {
		named := byName[f.target]
		if named != nil && named.original != nil {
			f.original = named.original
		} else if named != nil && named.link == noLink && !named.isFolder {
			f.original = named
		}
		switch {
		case f.link == hardLink && named != nil:
			named.linked = true
		case f.link == fileCopy && f.original != nil:
			f.original.copied = true
		case f.link == fileCopy:
			f.unreadable = fmt.Errorf("it is a copy of %s, which is not in the archive before it", escape.Name(f.target))
		default:
			f.original = nil
		}
		byName[f.name] = f
	}
}
