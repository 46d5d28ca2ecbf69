package huffman

import (
	"io"
	"math"

	"harc/codec/internal/bitio"
	"harc/codec/internal/fgk"
)

// EncodeAdaptive codes r in one pass with the FGK algorithm. The stream holds
// neither a tree nor a length, and an empty input gives an empty stream.
func EncodeAdaptive(w io.Writer, r io.Reader) error {
	encoder, bits := new(fgk.Encoder), bitio.NewWriter(nil)
	encoder.Reset()
	err := eachChunk(r, func(chunk []byte) error {
		encoder.Encode(&bits, chunk)
		_, err := w.Write(bits.Drain())
		return err
	})
	if err != nil {
		return err
	}
	encoder.Fill(&bits)
	last, _ := bits.Finish()
	_, err = w.Write(last)
	return err
}

// DecodeAdaptive reverses [EncodeAdaptive]. With no length or checksum in the
// stream, it notices only some damage.
func DecodeAdaptive(w io.Writer, r io.Reader) error {
	decoder := new(fgk.Decoder)
	decoder.Reset()
	var out []byte
	err := eachChunk(r, func(chunk []byte) (err error) {
		if out, err = decoder.Decode(out[:0], &bitio.Reader{Src: chunk}, math.MaxInt); err != nil {
			return mismatch(err.Error())
		}
		_, err = w.Write(out)
		return err
	})
	if err != nil {
		return err
	}
	if err := decoder.CheckFill(); err != nil {
		return mismatch(err.Error())
	}
	return nil
}
