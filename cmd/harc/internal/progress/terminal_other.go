//go:build !linux && !darwin

package progress

import "os"

// Here a program cannot see what others do with its terminal.

func mayDraw(*os.File) bool { return true }
func claim(*os.File) bool   { return true }
func claimed(*os.File) bool { return false }
