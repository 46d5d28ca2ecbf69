// Command asmgen writes the amd64 kernels. Run "go generate" in this folder.
//
// Each kernel has a Go twin that states what it computes. Here the
// comments are about registers and scheduling only.
package main

//go:generate go run . -pkg bwt -out ../bwt/kernels_amd64.s
//go:generate go run . -pkg lanes -out ../lanes/kernels_amd64.s
//go:generate go run . -pkg lz -out ../lz/kernels_amd64.s
//go:generate go run . -pkg lz2 -out ../lz2/kernels_amd64.s
//go:generate go run . -pkg rans -out ../rans/kernels_amd64.s

import (
	"flag"
	"log"
	"os"
	"path/filepath"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	flag.Parse()
	pkg := flag.Lookup("pkg").Value.String()
	// Signatures and field offsets come from the package's own declarations.
	if err := os.Chdir(filepath.Join("..", pkg)); err != nil {
		log.Fatal(err)
	}
	Package(".")
	ConstraintExpr("!purego")
	switch pkg {
	case "lanes":
		encodeGroups()
		encodeWideGroups()
		encodeTiles()
		for _, lanes := range []int{1, 4, 8} {
			decodeRounds(lanes)
		}
	case "lz":
		probeGreedy()
		probeLazy()
		search()
		finishWalks()
		splitSequences()
		joinSequences()
		packOffsets()
		readOffsets()
	case "bwt":
		advanceChains()
	case "lz2":
		decodeCommands()
	case "rans":
		ransKernels()
	default:
		log.Fatalf("no kernels for package %q", pkg)
	}
	Generate()
}

// kernel starts the body of a function that the package declares.
func kernel(name string) {
	Implement(name)
	Attributes(NOSPLIT)
}

// field returns the address of a field of the struct that r, loaded from the
// named argument, points to. More names descend into nested structs.
func field(param string, r reg.Register, path ...string) Mem {
	c := Param(param).Dereference(r)
	for _, name := range path {
		c = c.Field(name)
	}
	return addressOf(c)
}

// addressOf takes, of an array or a slice, the first element or the base.
func addressOf(c gotypes.Component) Mem {
	var err error
	for _, candidate := range []gotypes.Component{c, c.Index(0), c.Base()} {
		var b *gotypes.Basic
		if b, err = candidate.Resolve(); err == nil {
			return b.Addr
		}
	}
	log.Fatal(err)
	return Mem{}
}

// argument loads a word-sized argument into a new register.
func argument(name string) reg.GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

// base loads the address of a slice argument into a new register.
func base(name string) reg.GPVirtual {
	r := GP64()
	Load(Param(name).Base(), r)
	return r
}

// length loads the length of a slice argument into a new register.
func length(name string) reg.GPVirtual {
	r := GP64()
	Load(Param(name).Len(), r)
	return r
}

// refuse emits the exit that returns -1.
func refuse() {
	Label("refuse")
	failed := GP64()
	MOVQ(I32(-1), failed)
	Store(failed, ReturnIndex(0))
	RET()
}

func zero() reg.GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func copyOf(from Op) reg.GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}

// spill parks a value on the stack, to free its register.
func spill(r reg.Register) Mem {
	slot := AllocLocal(8)
	MOVQ(r, slot)
	return slot
}

func at(base reg.Register) Mem { return Mem{Base: base} }

func indexed(base, index reg.Register, scale uint8) Mem {
	return Mem{Base: base, Index: index, Scale: scale}
}
