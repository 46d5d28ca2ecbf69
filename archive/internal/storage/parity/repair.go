package parity

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"harc/archive/internal/storage"
	"harc/internal/frame"
)

// A Protected is a file with recovery data.
type Protected struct {
	*description
	data     storage.Reader
	sections storage.Reader // the file that holds the parity sections, which may be data itself
	opened   storage.Blob   // the parity file, or nil
	workers  int            // as in Effort
}

// close does nothing for nil.
func (p *Protected) close() {
	if p != nil && p.opened != nil {
		p.opened.Close()
	}
}

// ErrUnlocated means that the file is wrong although every CRC that survives holds.
var ErrUnlocated = errors.New("the recovery data cannot tell where")

// An Output is where a repaired file goes.
type Output interface {
	io.ReaderAt
	io.WriterAt
}

// Repair writes the file to out, mended as far as it can be. If nothing is lost,
// it proves the result by its digest, and writes the archive's own parity anew.
func (p Protected) Repair(ctx context.Context, out Output) (Damage, error) {
	m, err := p.newMender(ctx)
	if err != nil {
		return Damage{}, err
	}
	w := bufio.NewWriterSize(io.NewOffsetWriter(out, 0), bufferSize)
	damage, verdict := m.mend(ctx, w)
	if verdict != nil && !errors.Is(verdict, ErrUnlocated) {
		return damage, verdict
	}
	if err := w.Flush(); err != nil {
		return damage, err
	}
	if verdict == nil && damage.Lost == 0 {
		return damage, p.renewSections(ctx, out)
	}
	if err := p.keepSections(out, m.view); err != nil {
		return damage, err
	}
	return damage, verdict
}

// renewSections ends an archive that is whole again with fresh recovery data.
func (p Protected) renewSections(ctx context.Context, out Output) error {
	if p.Beside {
		return nil
	}
	return p.write(ctx, io.NewOffsetWriter(out, p.size), out, p.workers, digestIsKnown)
}

// keepSections ends an archive that is still damaged with what is left of its
// recovery data, and with a trailer, which makes the index usable.
func (p Protected) keepSections(out Output, sections *sectionView) error {
	if p.Beside {
		return nil
	}
	trailerAt := min(p.end()-int64(frame.TrailerSize), sections.Size())
	trailerAt = max(trailerAt, p.size)
	left := io.NewSectionReader(sections, p.size, trailerAt-p.size)
	if _, err := io.Copy(io.NewOffsetWriter(out, p.size), left); err != nil {
		return err
	}
	_, err := out.WriteAt(frame.AppendTrailer(nil, trailerAt, p.indexStart), trailerAt)
	return err
}

// startsIntact reports whether the first shards are right and in their places, by the CRCs in sections.
func (p Protected) startsIntact(sections io.ReaderAt, count int64) bool {
	for g := range p.groups {
		shards := newShardMap(g, p.data, g.readTable(sections, count))
		for n := range min(count, g.shards) {
			if !shards.isAt(n, n*g.shardSize()) {
				return false
			}
		}
		break
	}
	return true
}

// verify reports whether the protected bytes are intact, and whether the recovery data is too.
func (p Protected) verify(ctx context.Context) (dataIntact, parityIntact bool, err error) {
	tooShort := p.data.Size() < p.size
	tooLong := p.Beside && p.data.Size() > p.size
	if tooShort || tooLong {
		return false, false, nil
	}
	digest, err := p.hash(ctx, p.data)
	if err != nil || digest != p.digest {
		return false, false, err
	}
	if p.sections.Size() != p.end() {
		return true, false, nil
	}
	err = p.compareSections(ctx)
	if errors.Is(err, errDiffers) {
		return true, false, nil
	}
	return true, err == nil, err
}

// compareSections computes the recovery data again, and fails with errDiffers if what is stored is not the same.
func (p Protected) compareSections(ctx context.Context) error {
	if !p.Beside {
		stored := io.NewSectionReader(p.sections, p.size, p.sections.Size()-p.size)
		return p.write(ctx, &comparer{stored: stored}, p.data, p.workers, digestIsKnown)
	}
	stored := &comparer{stored: storage.FromStart(p.sections)}
	if _, err := stored.Write(emptyArchive()); err != nil {
		return err
	}
	return p.write(ctx, stored, p.data, p.workers, digestIsKnown)
}

var errDiffers = errors.New("the recovery data differs")

// A comparer is a writer that refuses anything but the bytes that are stored.
type comparer struct {
	stored io.Reader
	buf    []byte
}

func (c *comparer) Write(data []byte) (int, error) {
	c.buf = resized(c.buf, int64(len(data)))
	if _, err := io.ReadFull(c.stored, c.buf); err != nil {
		return 0, err
	}
	if !bytes.Equal(c.buf, data) {
		return 0, errDiffers
	}
	return len(data), nil
}
