module harc/bench

go 1.26.5

require harc v0.0.0

require (
	github.com/klauspost/compress v1.20.5
	golang.org/x/sys v0.50.0 // indirect
)

replace harc => ../
