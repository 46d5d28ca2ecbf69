package main

// This file does the measuring for huffman compare.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"harc/codec"
	"harc/codec/huffman"
	"harc/internal/memory"
)

var comparedMethods = []codec.Method{codec.Huffman, codec.Adaptive, codec.LZ}

// A comparisonJSON says how each method did on some files.
type comparisonJSON struct {
	Name    string       `json:"name"`
	Files   int          `json:"files"`
	Size    int64        `json:"size"`
	Entropy float64      `json:"entropy"` // the mean of each file's own, weighted by size
	Methods []methodJSON `json:"methods"` // in the order of comparedMethods
}

type methodJSON struct {
	Method     string  `json:"method"`
	Size       int64   `json:"size"`
	EncodeRate float64 `json:"encode_mb_per_s"`
	DecodeRate float64 `json:"decode_mb_per_s"`

	encodeTime, decodeTime time.Duration
}

func newComparison(name string) *comparisonJSON {
	result := &comparisonJSON{Name: name}
	for _, method := range comparedMethods {
		result.Methods = append(result.Methods, methodJSON{Method: method.String()})
	}
	return result
}

// countFile takes the counts of a file's bytes, after the methods have been timed on it.
func (r *comparisonJSON) countFile(counts *huffman.Counts) {
	r.Files++
	if size := counts.Total(); size > 0 {
		r.Size += size
		// The mean moves towards this file's entropy by the file's share of all bytes so far.
		r.Entropy += (counts.Entropy() - r.Entropy) * float64(size) / float64(r.Size)
	}
	for i := range r.Methods {
		m := &r.Methods[i]
		m.EncodeRate = megabytesPerSecond(r.Size, m.encodeTime)
		m.DecodeRate = megabytesPerSecond(r.Size, m.decodeTime)
	}
}

func megabytesPerSecond(size int64, took time.Duration) float64 {
	took = max(took, time.Nanosecond) // A coarse clock may not have moved, and JSON has no infinity.
	return float64(size) / 1e6 / took.Seconds()
}

// benchPieceSize is how much a bench codes at once. It is the size of a section in an archive.
const benchPieceSize = 4 << 20

// A bench runs every method over files.
type bench struct {
	encoders []*codec.Encoder // in the order of comparedMethods
	decoder  codec.Decoder

	// These buffers hold one piece of a file at each step.
	original, coded, decoded []byte
}

func newBench() (*bench, error) {
	if err := memory.Claim(3 * benchPieceSize); err != nil {
		return nil, err
	}
	b := &bench{
		original: make([]byte, benchPieceSize),
		coded:    make([]byte, codec.Capacity(benchPieceSize)),
		decoded:  make([]byte, codec.Capacity(benchPieceSize)),
	}
	for _, method := range comparedMethods {
		encoder, err := codec.NewEncoder(method, 0)
		if err != nil {
			return nil, err
		}
		b.encoders = append(b.encoders, encoder)
	}
	return b, nil
}

// measureFile adds one file to a result.
func (b *bench) measureFile(ctx context.Context, path string, result *comparisonJSON) error {
	in, err := openInput(ctx, path)
	if err != nil {
		return err
	}
	defer in.close()
	var counts huffman.Counts
	for {
		piece, err := b.readPiece(ctx, in)
		if err != nil {
			return onFile(in.name, err)
		}
		if err := b.measurePiece(piece, result); err != nil {
			return onFile(in.name, err)
		}
		for _, symbol := range piece {
			counts[symbol]++
		}
		if len(piece) < benchPieceSize {
			result.countFile(&counts)
			return nil
		}
	}
}

// readPiece returns less than a whole piece only at the end of r.
func (b *bench) readPiece(ctx context.Context, r io.Reader) ([]byte, error) {
	n, err := io.ReadFull(r, b.original)
	atEnd := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err != nil && !atEnd {
		return nil, err
	}
	return b.original[:n], ctx.Err()
}

func (b *bench) measurePiece(piece []byte, result *comparisonJSON) error {
	for i, encoder := range b.encoders {
		m := &result.Methods[i]

		start := time.Now()
		block := encoder.Encode(b.coded, piece)
		m.encodeTime += time.Since(start)

		start = time.Now()
		decoded, err := b.decoder.Decode(b.decoded, block)
		m.decodeTime += time.Since(start)

		if err != nil || !bytes.Equal(decoded, piece) {
			return errors.Join(fmt.Errorf("method %s did not give it back", m.Method), err)
		}
		m.Size += int64(len(block.Data))
	}
	return nil
}
