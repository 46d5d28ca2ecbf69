//go:build !(linux || darwin) || osroot

package disk

import (
	"errors"
	"testing"

	"harc/format"
	"harc/internal/testkit/check"
)

func TestOwnersAndAttributesAreRefused(t *testing.T) {
	dir, _ := tempDir(t)
	file, err := dir.Create("f", 0o600)
	check.Must(t, err)
	defer Release(file)
	for _, meta := range []*Meta{
		{Mode: 0o700, KeepTime: true, Owner: new(format.Owner)},
		{Mode: 0o700, KeepTime: true, Xattrs: []format.Xattr{{Name: "user.a"}}},
	} {
		for _, err := range []error{file.SetMeta(meta), dir.SetMeta(meta), dir.SetLinkMeta("f", meta)} {
			check.Error(t, err, errors.ErrUnsupported, "cannot set the owner or attributes")
		}
	}
}
