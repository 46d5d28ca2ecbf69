package cpu

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

// wideKernels run only if Wide is set. Those of package rans run always, and all others if Fast is set.
var (
	wideKernels = []string{"encodeTilesAsm"}
	ransKernels = []string{"takeRange", "takeMixedRange", "read", "readMixed"}
)

// instructions lists, by extension, all that the kernels may use. It follows Intel's manual
// and not the generator's "Requires" comments, which nothing keeps true if the assembly is edited.
// A vector instruction is listed with its widest register, since that decides its extension.
var instructions = map[cpuid.FeatureID]string{
	cpuid.SSE2: `ADDL ADDQ ANDL ANDQ BTSQ CMOVLCC CMOVLCS CMOVLEQ CMOVQCS CMOVQGT CMOVQHI CMPB CMPL CMPQ DECQ IMULQ INCQ
		JA JAE JB JBE JE JGE JL JMP JNE JNZ JS JZ LEAL LEAQ MOVB MOVBLZX MOVBQZX MOVL MOVQ MOVUPS/X MOVWLZX NEGL NOTL
		ORL ORQ PREFETCHT0 RET RORL SBBQ SHLL SHLQ SHRL SHRQ SUBL SUBQ TESTQ XORL XORQ
		ADCB BSFL BSRL MOVO/X MOVOU/X MOVQ/X PACKSSWB/X PADDW/X PAND/X PCMPGTW/X PMOVMSKB/X PSHUFLW/X PSRLW/X PSUBW/X
		PUNPCKLQDQ/X ADCQ IMUL3Q ADCL CMOVLHI CMOVLNE CMOVQLS DECL IMUL3L SBBL TESTL`, // Every amd64 processor has these.
	cpuid.AVX: "VMOVD/X VMOVDQU/X VMOVDQU/Y VMOVMSKPS/Y VZEROUPPER",
	cpuid.AVX2: `VPADDW/Y VPAND/Y VPBROADCASTD/Y VPBROADCASTW/Y VPCMPEQB/Y VPCMPGTW/Y VPMOVMSKB/Y VPMULHUW/Y
		VPSLLD/Y VPSRLW/Y VPSUBW/Y`,
	cpuid.BMI1:   "BLSRQ TZCNTL TZCNTQ",
	cpuid.BMI2:   "BZHIL RORXL RORXQ SHLXL SHLXQ SHRXL SHRXQ",
	cpuid.LZCNT:  "LZCNTL LZCNTQ",
	cpuid.POPCNT: "POPCNTL",
	cpuid.MOVBE:  "MOVBEQQ",
	cpuid.AVX512F: `KXNORW VMOVDQA64/Z VMOVDQU64/Z VPADDQ/Z VPANDQ/Z VPBROADCASTQ/Z VPRORVQ/Z VPSCATTERQQ/Z
		VPSLLQ/Z VPSRLQ/Z`,
	cpuid.AVX512BW:    "KNOTQ VPMOVB2M/Z VPSADBW/Z VPSHUFB/Z VPUNPCKHBW/Z VPUNPCKLBW/Z",
	cpuid.AVX512VBMI:  "VPERMB/Z VPERMI2B/Z",
	cpuid.AVX512VBMI2: "VPSHLDVQ/Z",
}

func extensionOf(instruction string) (cpuid.FeatureID, bool) {
	for extension, list := range instructions {
		if slices.Contains(strings.Fields(list), instruction) {
			return extension, true
		}
	}
	return cpuid.UNKNOWN, false
}

var (
	kernelLine      = regexp.MustCompile(`^TEXT ·(\w+)`)
	instructionLine = regexp.MustCompile(`^\s+([A-Z][\w.]*)(.*)`)
	vectorRegister  = regexp.MustCompile(`\b[XYZ]\d+\b`)
	// Masks and the registers from 16 on make a short vector instruction one of AVX-512 VL.
	evexRegister = regexp.MustCompile(`\b(K\d|[XY](1[6-9]|[23]\d))\b`)
)

// formOf returns an instruction as the table spells it.
func formOf(mnemonic, operands string) string {
	registers := vectorRegister.FindAllString(operands, -1)
	if registers == nil {
		return mnemonic
	}
	widest := slices.Max(registers)[:1]
	if widest != "Z" && evexRegister.MatchString(operands) {
		widest += "/VL"
	}
	return mnemonic + "/" + widest
}

// kernelsIn returns the instructions of each kernel in an assembly file.
func kernelsIn(assembly string) map[string][]string {
	kernels := map[string][]string{}
	var kernel string
	for line := range strings.Lines(assembly) {
		if match := kernelLine.FindStringSubmatch(line); match != nil {
			kernel = match[1]
		}
		if match := instructionLine.FindStringSubmatch(line); match != nil {
			kernels[kernel] = append(kernels[kernel], formOf(match[1], match[2]))
		}
	}
	return kernels
}

func allKernels(t *testing.T) map[string][]string {
	module := os.DirFS("../../..")
	kernels := map[string][]string{}
	err := fs.WalkDir(module, ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".s" {
			return err
		}
		assembly, err := fs.ReadFile(module, file)
		for kernel, used := range kernelsIn(string(assembly)) {
			kernels[kernel] = append(kernels[kernel], used...)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return kernels
}

func TestTheGuardsCheckEveryExtensionThatAKernelUses(t *testing.T) {
	kernels := allKernels(t)
	if len(kernels) <= len(wideKernels) {
		t.Fatalf("found only %d kernels", len(kernels))
	}
	for kernel, used := range kernels {
		checked := []cpuid.FeatureID{cpuid.SSE2}
		if !slices.Contains(ransKernels, kernel) {
			checked = append(checked, fastExtensions...)
		}
		if slices.Contains(wideKernels, kernel) {
			checked = append(checked, wideExtensions...)
		}
		slices.Sort(used)
		for _, instruction := range slices.Compact(used) {
			extension, known := extensionOf(instruction)
			if !known {
				t.Errorf("%s uses %s: look up its extension, and add it to the table", kernel, instruction)
			} else if !slices.Contains(checked, extension) {
				t.Errorf("%s uses %s, but its guard does not check for %v", kernel, instruction, extension)
			}
		}
	}
}
