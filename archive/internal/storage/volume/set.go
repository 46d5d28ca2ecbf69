// Package volume reads an archive that is split into volumes: plain stretches of its bytes, in numbered files.
//
// A volume has no header, so only names and sizes tell what belongs to a set. All
// volumes but the last have one size, unless 7-Zip was given others for the first few.
package volume

import (
	"io/fs"
	"os"
	"slices"

	"harc/internal/disk"
	"harc/internal/volumename"
)

// MinSize is the least size of the volumes that harc writes. Any less is most likely a number that lacks its unit.
const MinSize = 1000

// How many volumes may be missing in a row. A file with a higher number, such as a year, is something else.
const (
	maxGapBeforeFull = 1000
	maxGapBeforeLast = 100
)

// A Set is the volumes of one archive that are present.
type Set struct {
	// Base is the path of the archive as a whole.
	Base string
	// Volumes are in order.
	Volumes []Volume

	first    int   // the number with which the set should start
	fullSize int64 // of most volumes
}

// A Volume is a file as it was when its set was found.
type Volume struct {
	fs.FileInfo
	Path   string
	Number int
}

// Find returns the set that starts with the number first, whether or not that volume is there. It may be empty.
func Find(base string, first int) *Set {
	var candidates []Volume
	for _, number := range volumename.Numbers(base) {
		path := volumename.Of(base, number)
		info, err := os.Stat(path)
		if number >= first && err == nil && disk.IsRegular(info) {
			os.SameFile(info, info) // On Windows, an info learns its file's identity only when it is first compared.
			candidates = append(candidates, Volume{info, path, number})
		}
	}
	s := &Set{Base: base, first: first, fullSize: commonestSize(candidates)}
	for _, v := range candidates {
		if s.goesOnWith(v) {
			s.Volumes = append(s.Volumes, v)
		}
	}
	return s
}

// commonestSize leaves out the last of several volumes, and prefers the larger of two sizes that are equally common.
func commonestSize(volumes []Volume) (commonest int64) {
	counts := map[int64]int{}
	for i, v := range volumes {
		if i > 0 && i == len(volumes)-1 {
			break
		}
		size := v.Size()
		counts[size]++
		if counts[size] > counts[commonest] || counts[size] == counts[commonest] && size > commonest {
			commonest = size
		}
	}
	return commonest
}

// goesOnWith reports whether a file can be the next volume that is present.
func (s *Set) goesOnWith(v Volume) bool {
	gap := v.Number - s.first
	hasEnded := false
	if len(s.Volumes) > 0 {
		gap = v.Number - s.last().Number - 1
		hasEnded = s.last().Size() < s.fullSize
	}
	switch {
	case gap == 0:
		return true
	case len(s.Volumes) > 0 && v.Size() == s.fullSize:
		return gap <= maxGapBeforeFull
	}
	return !hasEnded && v.Size() <= s.fullSize && gap <= maxGapBeforeLast
}

func (s *Set) last() Volume { return s.Volumes[len(s.Volumes)-1] }

// HasFirst reports whether the first volume is there.
func (s *Set) HasFirst() bool { return len(s.Volumes) > 0 && s.Volumes[0].Number == s.first }

// Spans reports whether a number is that of a volume, or of one that is missing before the last.
func (s *Set) Spans(number int) bool { return len(s.Volumes) > 0 && number <= s.last().Number }

// Certain returns the volumes up to the one after the last full one. What
// follows that is a volume only if that one was cut, so it must not be removed.
func (s *Set) Certain() []Volume {
	for i, v := range slices.Backward(s.Volumes) {
		if v.Size() == s.fullSize {
			return s.Volumes[:min(i+2, len(s.Volumes))]
		}
	}
	return nil
}

// Own returns the files of the volumes.
func (s *Set) Own() (own disk.OwnFiles) {
	for _, v := range s.Volumes {
		own = append(own, disk.OwnPath(v.Path)...)
	}
	return own
}

// Unchanged reports whether the same files would be found now.
func (s *Set) Unchanged() bool {
	return slices.EqualFunc(s.Volumes, Find(s.Base, s.first).Volumes, func(then, now Volume) bool {
		return then.Number == now.Number && then.is(now.FileInfo) && then.Mode() == now.Mode()
	})
}

func (v Volume) is(now fs.FileInfo) bool {
	return os.SameFile(v.FileInfo, now) && v.Size() == now.Size()
}
