package main

import "syscall"

// raise does nothing, since a program on Windows ends with an exit code only.
func raise(syscall.Signal) {}
