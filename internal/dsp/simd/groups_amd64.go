package simd

import "golang.org/x/sys/cpu"

// useAVX2 is read by the assembly, which does no rows without it.
var useAVX2 = cpu.X86.HasAVX2

//go:noescape
func groupsWithin(values []float64, low, high float64) (done int)

//go:noescape
func groupsOfStepsWithin(values []float64, low, high float64) (done int)

//go:noescape
func extremesOfGroups(values []float64, low, high float64) (done int, least, most float64)

//go:noescape
func scaleGroups(codes []byte, stride int, values []float64, scale, offset float64) (done int, least, most int16)

//go:noescape
func stepsOfGroups(codes []byte, stride int, low, high []byte) (done int, last int16)
