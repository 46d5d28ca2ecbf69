package codec_test

import (
	"fmt"
	"log"
	"strings"

	"harc/codec"
)

func Example() {
	encoder, err := codec.NewEncoder(codec.LZ, codec.DefaultLevel)
	if err != nil {
		log.Fatal(err)
	}
	block := encoder.Encode(nil, []byte(strings.Repeat("to be or not ", 100)))
	fmt.Println(block.Method, block.Size, len(block.Data) < 50)

	var decoder codec.Decoder
	text, err := decoder.Decode(nil, block)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.18s\n", text)
	// Output:
	// lz 1300 true
	// to be or not to be
}
