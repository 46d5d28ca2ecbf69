package main

// This file lets an http or https address stand in place of an archive that is read.

import (
	"context"
	"errors"
	"path/filepath"

	"harc/archive"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/volumename"
	"harc/internal/webaddress"
)

const aboutAddresses = "An archive that is only read may be an http or https address. " +
	"harc fetches only what it needs if the server allows that, and connects to nothing else."

// isAddress lets a local file of that name win.
func isAddress(name string) bool { return webaddress.Is(name) && !disk.Exists(name) }

// openArchiveInput is openInput for an archive. No other input is ever an address.
func openArchiveInput(ctx context.Context, name string) (*input, error) {
	if !isAddress(name) {
		return openInput(ctx, name)
	}
	remote, err := archive.OpenURL(ctx, name, nil)
	if err != nil {
		return nil, err
	}
	return &input{Reader: remote, name: shownName(name), source: remote}, nil
}

// fileName returns the last name of a path or of an address.
func fileName(name string) string {
	if isAddress(name) {
		return webaddress.FileName(name)
	}
	return filepath.Base(name)
}

// hasSecrets reports whether text is an address that a hint cannot repeat in full.
func hasSecrets(text string) bool { return isAddress(text) && webaddress.Shown(text) != text }

// refuseAddress is for an archive that is to be written, changed or repaired.
func refuseAddress(name string) error {
	if !isAddress(name) || isFolder(filepath.Dir(name)) {
		return nil
	}
	err := named(shownName(name), usage("is an address, and harc writes, changes and repairs only files"))
	return withHint(err, "work on a local file, and use another program to download or upload it")
}

// hintRemoteVolume explains why an address that is named like a volume gives no whole archive.
func hintRemoteVolume(name string, err error) error {
	_, _, isNumbered := volumename.Parse(fileName(name))
	isPartial := errors.Is(err, format.ErrTruncated) || errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrNotArchive)
	if !isAddress(name) || !isNumbered || !isPartial {
		return err
	}
	return replaceHint(err, "harc looks for no further volumes at an address; download them all into one folder")
}
