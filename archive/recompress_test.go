package archive

import (
	"bytes"
	"testing"

	"harc/codec"
	"harc/internal/testkit/check"
	"harc/internal/testkit/sample"
	"harc/internal/testkit/specreader"
)

func alreadyCompressed() files {
	text := sample.Table(1, 40_000)
	return files{
		"photo.jpg":   string(sample.JPEG(1, 240, 160)),
		"cut.jpg":     string(sample.JPEG(2, 240, 160)[:3000]),
		"drawing.png": string(sample.PNG(1, 60, 60)),
		"old.gz":      string(sample.Gzip(text[1000:])),
		"new.zip":     string(sample.Zip(text, sample.JPEG(3, 80, 80))),
		"notes":       prose(5000),
	}
}

func isRecompressed(t *testing.T, archive []byte) bool {
	t.Helper()
	bySpec, err := specreader.Read(archive)
	check.Must(t, err)
	_, found := bySpec.Methods[int(codec.Recompressed)]
	return found
}

func TestBestRecompressesUnlessToldNotTo(t *testing.T) {
	t.Parallel()
	src := alreadyCompressed().Build(t)
	with := packed(t, PackOptions{Compression: Compression{Best: true}, Jobs: 1}, src)
	without := packed(t, PackOptions{Compression: Compression{Best: true, NoRecompress: true}}, src)
	if !isRecompressed(t, with) || isRecompressed(t, without) || len(with) > len(without)*85/100 {
		t.Errorf("%d bytes with recompression, and %d without", len(with), len(without))
	}
	if !bytes.Equal(with, packed(t, PackOptions{Compression: Compression{Best: true}, Jobs: 7}, src)) {
		t.Error("the archive depends on the number of workers")
	}
	bothWays(t, func(t *testing.T, open opener) { restoresExactly(t, open(with), UnpackOptions{}, src) })
}
