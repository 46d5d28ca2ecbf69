module harc/bench

go 1.26.5

require harc v0.0.0

require github.com/klauspost/cpuid/v2 v2.3.0 // indirect

require (
	golang.org/x/image v0.48.0
	golang.org/x/text v0.44.0 // indirect
)

require (
	github.com/klauspost/compress v1.21.0
	golang.org/x/sys v0.50.0 // indirect
)

replace harc => ../
