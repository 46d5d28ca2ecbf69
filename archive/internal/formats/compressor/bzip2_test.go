package compressor

import (
	"encoding/hex"
	"io"
	"testing"

	"harc/internal/testkit/check"
)

// bzip2Streams gives the streams for eight texts. They end in 0 to 7 bits of padding.
var bzip2Streams = map[string]string{
	"abcdefghijk": "425a6839314159265359598a328300000001003ff82000220681908069a685122af378af177245385090598a3283",
	"abcdefghijklmnopqr": "425a68393141592653599c9b8d7500000001803ffff0002000314d32" +
		"31313108131320d194478456cbc6b7cecfbf562ee48a70a12139371aea",
	"abcd":            "425a68393141592653593d4c334b00000001003c002000219a68334d133c5dc914e14240f530cd2c",
	"abcdefghijklmno": "425a68393141592653594f2302e800000001003fffa000314c000104c4c01a5e345fb3c4d5e6f0bb9229c2848279181740",
	"ab":              "425a6839314159265359e993fdcd000000010030002000210082b177245385090e993fdcd0",
	"a":               "425a683931415926535919939b6b00000001002000200021184682ee48a70a120332736d60",
	"abcdefgh":        "425a68393141592653595024ec6100000001003fc02000310c08191a69933573f945dc914e142414093b1840",
	"abcdefghij":      "425a68393141592653597382644400000001003ff020002201a698400c155e68e3e98bb9229c284839c1322200",
}

func TestBzip2TellsWhatFollowsAStreamFromACut(t *testing.T) {
	for text, written := range bzip2Streams {
		stream, err := hex.DecodeString(written)
		check.Must(t, err)
		checkEndings(t, Bzip2, string(stream), text)
		_, err = decompress(Bzip2, string(stream[:len(stream)-1]))
		check.Error(t, err, io.ErrUnexpectedEOF, "")
	}
}
