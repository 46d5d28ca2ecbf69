package sample

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"strconv"
)

// Scene returns something like a photo: soft waves of colour, a sharp disc and a little grain.
func Scene(seed uint64, width, height int) *image.RGBA {
	r, scene := source(seed), image.NewRGBA(image.Rect(0, 0, width, height))
	period := 9 + 20*r.Float64()
	for y := range height {
		for x := range width {
			across, down := float64(x), float64(y)
			light := 110 + 60*math.Sin(across/period)*math.Cos(down/17) + 12*r.Float64()
			if math.Hypot(across-float64(width)/2, down-float64(height)/2) < float64(height)/4 {
				light = 250 - light
			}
			scene.SetRGBA(x, y, color.RGBA{uint8(light), uint8(light*0.7 + 20*math.Sin(down/period)), uint8(200 - light/2), 255})
		}
	}
	return scene
}

// JPEG returns a Scene as a baseline JPEG.
func JPEG(seed uint64, width, height int) []byte {
	var file bytes.Buffer
	mustWork(jpeg.Encode(&file, Scene(seed, width, height), &jpeg.Options{Quality: 90}))
	return file.Bytes()
}

// PNG returns a Scene as a PNG. From about 150 by 150 pixels on, it has several chunks of data.
func PNG(seed uint64, width, height int) []byte {
	var file bytes.Buffer
	mustWork(png.Encode(&file, Scene(seed, width, height)))
	return file.Bytes()
}

// Gzip returns content as a gzip file.
func Gzip(content []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	w.Name = "sample"
	writeAndClose(w, content)
	return file.Bytes()
}

// Zlib returns content as a zlib stream, such as a PDF holds.
func Zlib(content []byte) []byte {
	var stream bytes.Buffer
	writeAndClose(zlib.NewWriter(&stream), content)
	return stream.Bytes()
}

// Zip returns a zip file with an entry for each content, named by its number.
func Zip(contents ...[]byte) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for i, content := range contents {
		entry, err := w.Create(strconv.Itoa(i))
		mustWork(err)
		_, err = entry.Write(content)
		mustWork(err)
	}
	mustWork(w.Close())
	return file.Bytes()
}

func writeAndClose(w io.WriteCloser, content []byte) {
	_, err := w.Write(content)
	mustWork(err)
	mustWork(w.Close())
}

// mustWork is for writing to memory, which cannot fail.
func mustWork(err error) {
	if err != nil {
		panic(err)
	}
}
