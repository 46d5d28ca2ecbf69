package rarfile

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
)

// checksums are those that a header states. Either may be nil.
type checksums struct {
	crc, blake2 []byte
	// keyed says that they went through an HMAC, so that they give nothing away about encrypted content.
	keyed bool
}

// A verifier compares bytes with their checksums.
type verifier struct {
	want   checksums
	crc    uint32
	blake2 *blake2sp
}

func newVerifier(want checksums) verifier {
	v := verifier{want: want}
	if want.blake2 != nil {
		v.blake2 = newBLAKE2sp()
	}
	return v
}

func (v *verifier) add(data []byte) {
	if v.want.crc != nil {
		v.crc = crc32.Update(v.crc, crc32.IEEETable, data)
	}
	if v.blake2 != nil {
		v.blake2.write(data)
	}
}

// matches may be called once, after all the bytes of f or of one of its parts.
func (v *verifier) matches(f *file) bool {
	equals := func(got, want []byte) bool {
		if v.want.keyed && f.key != nil {
			mac := hmac.New(sha256.New, f.key().sumsKey)
			mac.Write(got)
			got = fold(mac.Sum(nil), len(want))
		}
		return bytes.Equal(got, want)
	}
	if v.want.crc != nil && !equals(binary.LittleEndian.AppendUint32(nil, v.crc), v.want.crc) {
		return false
	}
	return v.blake2 == nil || equals(v.blake2.sum(), v.want.blake2)
}
