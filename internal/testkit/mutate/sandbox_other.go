//go:build !linux

package main

import (
	"context"
	"errors"
	"os/exec"
)

func sandboxed(context.Context, string, ...string) (*exec.Cmd, error) {
	return nil, errors.New("mutants run only on Linux, where a sandbox keeps them from doing damage")
}

func serveSandbox() {}
