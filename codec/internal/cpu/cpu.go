// Package cpu decides whether the assembly kernels may run.
package cpu

import "golang.org/x/sys/cpu"

// Fast reports whether the processor has the instructions of the amd64
// kernels. They also use MOVBE and LZCNT, which come with every processor that
// has these three. Only tests change it.
var Fast = cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasAVX2

// Wide reports whether it also has the 512-bit byte permutes and double shifts.
// Processors with those keep their clock rate when they use them.
var Wide = cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512VBMI2
