package realign

import (
	"bytes"
	"context"

	"harc/archive/internal/storage"
	"harc/format"
	"harc/internal/frame"
)

// A scanner finds the segments of a file.
type scanner struct {
	in       frame.Buffer
	fileSize int64
	segments []segment
	// budget is how many more bytes may be checked. False heads could each claim
	// the rest of the file, and without a limit the time would be quadratic.
	budget int64
}

// scan searches the whole file, but not the inside of intact sections.
func scan(ctx context.Context, file storage.Reader) ([]segment, error) {
	s := &scanner{
		in:       frame.Buffer{R: storage.FromStart(file)},
		fileSize: file.Size(),
		budget:   3*file.Size() + frame.MaxPayload,
	}
	header := intactHeader()
	if bytes.Equal(s.in.Peek(len(header)), header) {
		s.segments = append(s.segments, segment{size: headerSize})
		s.in.Skip(len(header))
	}
	for ctx.Err() == nil && len(s.in.Peek(frame.HeadSize)) == frame.HeadSize {
		if !s.takeSection() {
			s.in.SkipToMarker()
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.segments, s.in.Failure()
}

func intactHeader() []byte { return frame.AppendHeader(nil, format.Version) }

// takeSection consumes the section at the current offset, and reports whether there was an intact one.
func (s *scanner) takeSection() bool {
	head, lowBits, ok := frame.ParseHead(s.in.Peek(frame.HeadSize))
	if !ok {
		return false
	}
	size := int64(head.Size())
	likelyHome := s.likelyHome(lowBits)
	follows := s.followsLast(likelyHome)
	home, intact := s.findHome(likelyHome, size)
	if !intact {
		if follows {
			s.last().claimed = likelyHome + size
		}
		return false
	}

	if !follows || s.last().endsInTrailer {
		s.segments = append(s.segments, segment{at: s.in.Offset, home: home})
	}
	last := s.last()
	last.size += size
	last.hasIndex = last.hasIndex || head.Kind == frame.Index
	last.endsInTrailer = head.Kind == frame.Trailer
	s.in.Skip(head.Size())
	return true
}

// last returns the latest segment, or nil.
func (s *scanner) last() *segment {
	if len(s.segments) == 0 {
		return nil
	}
	return &s.segments[len(s.segments)-1]
}

// likelyHome completes a home of which a head gives only the low 32 bits. It picks
// the one nearest to where the section would be if it had moved as the last did.
func (s *scanner) likelyHome(lowBits uint32) int64 {
	expected := s.in.Offset
	if last := s.last(); last != nil {
		expected += last.shift()
	}
	distance := int32(lowBits - uint32(expected))
	return expected + int64(distance)
}

// followsLast reports whether a section here comes right after the last segment, both in the file and at home.
func (s *scanner) followsLast(home int64) bool {
	last := s.last()
	return last != nil && last.end() == s.in.Offset && last.homeEnd() == home
}

// findHome checks the section here at its likely home, and at the next with the same low bits.
func (s *scanner) findHome(likely, size int64) (home int64, intact bool) {
	if size > s.fileSize-s.in.Offset {
		return 0, false
	}
	for _, home := range [...]int64{likely, likely + 1<<32} {
		if home < 0 || s.budget <= 0 {
			continue
		}
		s.budget -= size
		if _, intact := frame.Open(s.in.Peek(int(size)), home); intact {
			return home, true
		}
	}
	return 0, false
}
