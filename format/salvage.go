package format

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"harc/internal/frame"
)

// NewSalvageReader returns a Reader that passes over faults and yields every
// intact section, in time linear in the input. It needs no header, index or
// trailer. After io.EOF, [Reader.Losses] tells what was passed over.
//
// missing is the number of bytes cut off the front of the archive, which
// [MissingFront] works out.
func NewSalvageReader(r io.Reader, missing int64) *Reader {
	reader := NewReader(r)
	reader.losses = new(lossList)
	reader.in.Offset = missing
	return reader
}

// A loss is a stretch of the archive that gave no section.
type loss struct {
	fault *Error
	end   int64
	named []*Error // the entries that the index places here
}

// A lossList is the losses by rising offset. A nil list has none.
type lossList struct {
	losses []loss
	header error // what is wrong with the header
	intact int   // sections whose checksums held
}

func (l *lossList) any() bool { return l != nil && len(l.losses) > 0 }

// passOver records a fault met by a step from start, and moves on.
func (r *Reader) passOver(fault *Error, start int64) {
	l := r.losses
	if r.in.Offset == start && len(r.in.Peek(frame.HeadSize)) > 0 {
		// If only the header is missing, a section starts right here.
		if _, intact := frame.HeadAt(r.in.Peek(frame.HeadSize), start); !intact {
			r.in.SkipToMarker()
		}
	}
	// Bytes without a head only lengthen the stretch before them.
	headless := errors.Is(fault, errNoHead) || errors.Is(fault, errCut) && r.in.Offset == start
	last := len(l.losses) - 1
	if headless && last >= 0 && l.losses[last].end == fault.Offset {
		l.losses[last].end = r.in.Offset
	} else {
		l.losses = append(l.losses, loss{fault: fault, end: r.in.Offset})
	}
	if errors.Is(fault, errCut) || errors.Is(fault, errTail) {
		r.err = io.EOF
		if l.intact == 0 && l.header != nil {
			r.err = l.header
		}
	}
}

// name notes the entries of a section from the index, if it lies in a loss.
func (l *lossList) name(s *Section) {
	if l == nil {
		return
	}
	// Find the first loss that ends after the section starts.
	i, _ := slices.BinarySearchFunc(l.losses, s.Offset+1, func(l loss, offset int64) int {
		return cmp.Compare(l.end, offset)
	})
	if i == len(l.losses) || l.losses[i].fault.Offset > s.Offset {
		return
	}
	lost := &l.losses[i]
	for _, p := range s.Parts {
		lost.named = append(lost.named, &Error{Offset: s.Offset, Path: p.Path, Err: lost.fault.Err})
	}
}

// Losses returns what a salvaging Reader passed over, by rising offset: an error
// for each entry that the index places there, or else one for the stretch.
func (r *Reader) Losses() []*Error {
	if r.losses == nil {
		return nil
	}
	var faults []*Error
	for _, l := range r.losses.losses {
		fault := l.fault
		if errors.Is(fault, errNoHead) {
			fault = at(fault.Offset, damaged(fmt.Sprintf("%d bytes hold no intact section", l.end-fault.Offset)))
		}
		if len(l.named) == 0 || fault.Offset == 0 {
			faults = append(faults, fault)
		}
		faults = append(faults, l.named...)
	}
	if r.indexStart == 0 && errors.Is(r.err, io.EOF) {
		faults = append(faults, at(r.in.Offset, errRestLost))
	}
	return faults
}

// MissingFront returns how many bytes, up to 4 GiB, were cut off the front of
// the archive in r. Every section's checks give away where it was written.
// Sections of an archive stored inside this one were written nearer to their own
// start, so the largest answer is the right one.
func MissingFront(ctx context.Context, r io.ReaderAt, size int64) (int64, error) {
	in := frame.Buffer{R: io.NewSectionReader(r, 0, size)}
	if bytes.HasPrefix(in.Peek(frame.HeaderSize), []byte(Magic)) {
		return 0, nil
	}
	var missing int64
	next := make([]byte, frame.HeadSize)
	for len(in.Peek(frame.HeadSize)) == frame.HeadSize && ctx.Err() == nil {
		h, home, ok := frame.ParseHead(in.Peek(frame.HeadSize))
		// Any bytes that look like a head give some offset. So the section's checksum is
		// computed only if the next head agrees with that offset.
		if ok && in.Offset+int64(h.Size()+frame.HeadSize) <= size {
			if n, err := r.ReadAt(next, in.Offset+int64(h.Size())); n < frame.HeadSize {
				return 0, err
			}
			if _, agrees := frame.HeadAt(next, int64(home)+int64(h.Size())); agrees {
				shift := int64(home - uint32(in.Offset))
				raw := in.Peek(h.Size())
				if _, err := openFrame(raw, in.Offset+shift); err == nil {
					missing = max(missing, shift)
				}
				in.Skip(len(raw))
				continue
			}
		}
		in.SkipToMarker()
	}
	if err := ctx.Err(); err != nil {
		return missing, err
	}
	return missing, in.Failure()
}
