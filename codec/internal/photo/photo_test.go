package photo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"harc/codec/internal/jpeg"
	"harc/codec/internal/rans"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
)

func code(t *testing.T, s *rans.Series, planes []jpeg.Plane) []byte {
	t.Helper()
	m := new(Model)
	m.Reset()
	check.Must(t, m.Code(t.Context(), s, planes, nil))
	data, err := s.Finish()
	check.Must(t, err)
	return data
}

// roundTrip returns how many bytes the planes take.
func roundTrip(t *testing.T, planes []jpeg.Plane) int {
	t.Helper()
	var s rans.Series
	s.StartWriting(nil)
	data := code(t, &s, planes)

	back := slices.Clone(planes)
	for i := range back {
		back[i].Blocks = make([]jpeg.Block, len(planes[i].Blocks))
	}
	s.StartReading(data)
	code(t, &s, back)
	for i := range back {
		if !slices.Equal(back[i].Blocks, planes[i].Blocks) {
			t.Fatalf("plane %d did not come back", i)
		}
	}
	return len(data)
}

func planesOf(t *testing.T, file []byte) []jpeg.Plane {
	t.Helper()
	var p jpeg.Picture
	work := math.MaxInt32
	_, _, err := p.Split(nil, file[len("\xff\xd8"):], &work)
	check.Must(t, err)
	return p.Planes
}

func TestPictureShrinksByAFifth(t *testing.T) {
	file := sample.JPEG(1, 640, 480)
	if size := roundTrip(t, planesOf(t, file)); size > len(file)*4/5 {
		t.Errorf("%d bytes became %d", len(file), size)
	}
}

func TestAnyCoefficientsAndStepsComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 40 {
		planes := make([]jpeg.Plane, 1+r.IntN(4))
		for i := range planes {
			planes[i] = randomPlane(r)
		}
		roundTrip(t, planes)
	}
}

func randomPlane(r *rand.Rand) jpeg.Plane {
	extremes := []uint16{1, math.MaxInt16, 1 << 15, math.MaxUint16, 191, 192}
	plane := jpeg.Plane{Width: 1 + r.IntN(5), Height: 1 + r.IntN(5)}
	for k := range plane.Steps {
		plane.Steps[k] = extremes[r.IntN(len(extremes))]
	}
	plane.Blocks = make([]jpeg.Block, plane.Width*plane.Height)
	for i := range plane.Blocks {
		b := &plane.Blocks[i]
		density := r.IntN(70)
		for k := range b.Coefficients {
			if r.IntN(64) < density {
				b.Coefficients[k] = int16(extremes[r.IntN(len(extremes))]) >> (4 * r.IntN(2))
			}
			if k > 0 && b.Coefficients[k] != 0 {
				b.Nonzero |= 1 << k
			}
		}
	}
	return plane
}

func TestCodingStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var s rans.Series
	s.StartWriting(nil)
	m := new(Model)
	m.Reset()
	rows := 0
	err := m.Code(ctx, &s, planesOf(t, sample.JPEG(1, 64, 64)), func(int) {
		rows++
		cancel()
	})
	if !errors.Is(err, context.Canceled) || rows != 1 {
		t.Errorf("got %v after %d rows", err, rows)
	}
}
