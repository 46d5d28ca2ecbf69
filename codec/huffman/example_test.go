package huffman_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"harc/codec/huffman"
)

func Example() {
	const text = "abracadabra"
	counts, err := huffman.Count(strings.NewReader(text))
	if err != nil {
		log.Fatal(err)
	}
	table, err := huffman.Build(counts, huffman.Sorted)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := table.WriteTo(os.Stdout); err != nil {
		log.Fatal(err)
	}
	var bits bytes.Buffer
	if err := table.Encode(&bits, strings.NewReader(text)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%08b\n", bits.Bytes())
	// Output:
	// # Huffman code table: the number of bytes coded, then each byte and its code
	// length 11
	// 0x61 0    # a
	// 0x62 110  # b
	// 0x63 100  # c
	// 0x64 101  # d
	// 0x72 111  # r
	// [01101110 10001010 11011100]
}

func ExampleEncodeAdaptive() {
	var bits bytes.Buffer
	if err := huffman.EncodeAdaptive(&bits, strings.NewReader("aabbbaaa")); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%08b\n", bits.Bytes())
	if err := huffman.DecodeAdaptive(os.Stdout, &bits); err != nil {
		log.Fatal(err)
	}
	// Output:
	// [01100001 10011000 10010101 01100000]
	// aabbbaaa
}
