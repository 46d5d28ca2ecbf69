package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
)

// inflateFolder returns what the deflate streams in the files of a flat folder hold. It uses Go's
// decoders and none of harc's, so that the peer's work does not depend on what harc finds.
func inflateFolder(folder string) ([]byte, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var content bytes.Buffer
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		file, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		if err := inflateFile(&content, file); err != nil {
			return nil, fmt.Errorf("inflating %s: %w", path, err)
		}
	}
	return content.Bytes(), nil
}

const pngMagic = "\x89PNG\r\n\x1a\n"

func inflateFile(content *bytes.Buffer, file []byte) error {
	switch {
	case bytes.HasPrefix(file, []byte("PK")):
		return inflateZip(content, file)
	case bytes.HasPrefix(file, []byte("\x1f\x8b")):
		return inflateGzip(content, file)
	case bytes.HasPrefix(file, []byte(pngMagic)):
		return inflatePNG(content, file[len(pngMagic):])
	case bytes.HasPrefix(file, []byte("%PDF")):
		return inflatePDF(content, file)
	}
	return nil
}

func inflateZip(content *bytes.Buffer, file []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return err
	}
	for _, member := range archive.File {
		if member.Method != zip.Deflate {
			continue
		}
		stream, err := member.Open()
		if err != nil {
			return err
		}
		if err := drain(content, stream); err != nil {
			return err
		}
	}
	return nil
}

func inflateGzip(content *bytes.Buffer, file []byte) error {
	stream, err := gzip.NewReader(bytes.NewReader(file))
	if err != nil {
		return err
	}
	return drain(content, stream)
}

func inflatePNG(content *bytes.Buffer, chunks []byte) error {
	const typeAt, payloadAt, crcSize = 4, 8, 4
	var joined []byte
	for len(chunks) >= payloadAt {
		end := payloadAt + int(binary.BigEndian.Uint32(chunks))
		if end+crcSize > len(chunks) {
			return io.ErrUnexpectedEOF
		}
		if string(chunks[typeAt:payloadAt]) == "IDAT" {
			joined = append(joined, chunks[payloadAt:end]...)
		}
		chunks = chunks[end+crcSize:]
	}
	return inflateZlib(content, joined)
}

var pdfStreamStart = regexp.MustCompile(`>>\s*stream\r?\n`)

func inflatePDF(content *bytes.Buffer, file []byte) error {
	for _, match := range pdfStreamStart.FindAllIndex(file, -1) {
		err := inflateZlib(content, file[match[1]:])
		if err != nil && !errors.Is(err, zlib.ErrHeader) { // A stream may have another filter, or none.
			return err
		}
	}
	return nil
}

func inflateZlib(content *bytes.Buffer, data []byte) error {
	stream, err := zlib.NewReader(bytes.NewReader(data))
	if err != nil {
		return err
	}
	return drain(content, stream)
}

func drain(content *bytes.Buffer, stream io.ReadCloser) error {
	_, err := content.ReadFrom(stream)
	return errors.Join(err, stream.Close())
}
