// Package leanthreads makes threads cheap where ulimit bounds the memory. It is imported for that effect alone.
//
// A release needs none of this. But a plain "go build" links the C library, to look up
// users, and that maps 72 MiB for each thread, at moments that nobody can foresee: 8 for a
// stack and 64 for malloc. Both sizes are fixed when a program starts, so it has to start anew.
package leanthreads
