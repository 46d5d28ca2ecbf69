package arrange

import (
	"slices"
	"testing"

	"harc/internal/testkit/sample"
)

func TestPackingGoesByTheStartOfAFile(t *testing.T) {
	const size = 1000
	tarHeader := slices.Concat(make([]byte, 257), []byte("ustar"), make([]byte, 250))
	photo := sample.JPEG(1, 8, 8)
	hugePNG := sample.PNG(1, 30, 20)
	hugePNG[17], hugePNG[21] = 1, 1 // It claims more than 65,536 pixels each way.
	for name, c := range map[string]struct {
		head    []byte
		packing packing
		holds   int64
	}{
		"text":           {sample.Prose(1, 600), notPacked, size},
		"JPEG":           {photo, jpeg, size},
		"PNG":            {sample.PNG(1, 30, 20), png, 30 * 20 * 3},
		"huge PNG":       {hugePNG, png, size},
		"zip":            {sample.Zip(photo), zip, 8 * size},
		"tar of photos":  {slices.Concat(tarHeader, tarHeader, photo), jpeg, size},
		"tar of text":    {slices.Concat(tarHeader, sample.Prose(1, 600)), notPacked, size},
		"photo far down": {slices.Concat(make([]byte, 512), photo), notPacked, size},
	} {
		if p, holds := packingOf(c.head, size); p != c.packing || holds != c.holds {
			t.Errorf("%s: got packing %d, holding %d bytes", name, p, holds)
		}
	}
}

func TestSectionsOfPackedFilesHoldAboutTheSameAndComeLargestFirst(t *testing.T) {
	const mib = 1 << 20
	var leaders []*file
	for _, holds := range []int64{1, 2, 9, 2, 1, 3, 2} {
		leaders = append(leaders, &file{packing: jpeg, holds: holds * mib})
	}
	var got []int64
	for cluster := range packedClusters(leaders, 6*mib) {
		got = append(got, cluster.Holds/mib)
	}
	if !slices.Equal(got, []int64{9, 6, 5}) {
		t.Errorf("the sections hold %v MiB", got)
	}
}
