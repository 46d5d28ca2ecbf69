package arrange

import (
	"fmt"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/internal/testkit/check"
)

// familyOf returns a first version of that size, with later ones of the others.
func familyOf(size int64, later ...int64) *file {
	first := &file{size: size}
	for _, size := range later {
		first.versions = append(first.versions, &file{size: size, isLaterVersion: true})
	}
	return first
}

func withFarRepeats(leader *file) *file {
	leader.hasFarRepeats = true
	return leader
}

// cutsOf describes each family by the number and the section size of its cluster, or as "-" if it has none.
func cutsOf(leaders []*file, sectionSize int64) (cuts []string) {
	numbers := map[*entry.Cluster]int{}
	for cluster, families := range clustersInOrder(leaders, sectionSize) {
		cut := "-"
		if cluster != nil {
			if numbers[cluster] == 0 {
				numbers[cluster] = len(numbers) + 1
			}
			cut = fmt.Sprintf("%d:%d", numbers[cluster], cluster.SectionSize)
		}
		for range families {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

func TestSectionsGrowByTheirLaterVersions(t *testing.T) {
	for name, c := range map[string]struct {
		leaders []*file
		want    []string
	}{
		"no versions":  {[]*file{familyOf(60), familyOf(60)}, []string{"-", "-"}},
		"few versions": {[]*file{familyOf(25, 25), familyOf(50)}, []string{"-", "-"}},
		"full of first versions": {
			[]*file{familyOf(50, 50), familyOf(50, 50), familyOf(1, 1)}, []string{"1:400", "1:400", "2:400"},
		},
		"full of later versions": {
			[]*file{familyOf(10, 190), familyOf(10, 190), familyOf(1, 1)}, []string{"1:400", "1:400", "2:400"},
		},
		"too many for one section": {[]*file{familyOf(10, 500), familyOf(1)}, []string{"1:400", "-"}},
		"far repeats that fit":     {[]*file{familyOf(10, 90), withFarRepeats(familyOf(50))}, []string{"1:400", "1:400"}},
		"far repeats that do not":  {[]*file{withFarRepeats(familyOf(10, 500))}, []string{"1:67108864"}},
	} {
		t.Run(name, func(t *testing.T) { check.Strings(t, cutsOf(c.leaders, 100), c.want...) })
	}
}

func TestASectionNeverGrowsBeyondTheFormat(t *testing.T) {
	check.Strings(t, cutsOf([]*file{familyOf(10, 10)}, 32<<20), "1:67108864")
}
