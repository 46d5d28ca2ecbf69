// Package cpu decides whether the assembly kernels may run.
//
// A virtual processor can have any mix of extensions, so none is inferred from another.
// Some instructions do not even fail without theirs: LZCNT then runs as BSR, with another result.
package cpu

import "github.com/klauspost/cpuid/v2"

// The extensions that the kernels use, beyond what every amd64 processor has.
var (
	fastExtensions = []cpuid.FeatureID{cpuid.AVX, cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.LZCNT, cpuid.MOVBE, cpuid.POPCNT}
	wideExtensions = []cpuid.FeatureID{cpuid.AVX512F, cpuid.AVX512BW, cpuid.AVX512VBMI, cpuid.AVX512VBMI2}
)

// Fast reports whether the processor has the instructions of the amd64 kernels. Only tests change it.
var Fast = cpuid.CPU.Supports(fastExtensions...)

// Wide reports whether it also has the 512-bit byte permutes and double shifts.
// Processors with those keep their clock rate when they use them.
var Wide = Fast && cpuid.CPU.Supports(wideExtensions...)
