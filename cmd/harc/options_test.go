package main

// Some flags have no effect that a script can see everywhere: they need
// root, a second file system or a clock. These tests follow them into the options.

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
)

// parsed returns what a command's action would get for a command line.
func parsed(t *testing.T, typed string) *cli.Context {
	t.Helper()
	line, err := cmdline.Reorder(program(), nil, strings.Fields(typed))
	if err != nil {
		t.Fatal(err)
	}
	var got *cli.Context
	line.Action = func(c *cli.Context) error {
		got = c
		return nil
	}
	if err := line.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return got
}

// checkOptions compares the options that each command line gives.
func checkOptions[Options any](t *testing.T, read func(*cli.Context) (Options, error), wanted map[string]Options) {
	t.Helper()
	for typed, want := range wanted {
		got, err := read(parsed(t, typed))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", typed, got, err, want)
		}
	}
}

func TestEachFlagOfPackAndAddSetsItsOwnOption(t *testing.T) {
	for _, command := range []string{"pack", "add"} {
		checkOptions(t, packOptions, map[string]archive.PackOptions{
			command:                        {Jobs: cores},
			command + " -j 0":              {Jobs: cores},
			command + " -j 1":              {Jobs: 1},
			command + " --jobs 77":         {Jobs: 77},
			command + " --owner":           {Jobs: cores, Owner: true},
			command + " --owner-names":     {Jobs: cores, OwnerNames: true},
			command + " --xattrs":          {Jobs: cores, Xattrs: true},
			command + " --one-file-system": {Jobs: cores, OneFileSystem: true},
			command + " --follow-symlinks": {Jobs: cores, FollowSymlinks: true},
			command + " --solid":           {Jobs: cores, Compression: archive.Compression{Solid: true}},
			command + " --dedup":           {Jobs: cores, Compression: archive.Compression{Dedup: true}},
			command + " --best":            {Jobs: cores, Compression: archive.Compression{Best: true}},
			command + " -l 4":              {Jobs: cores, Compression: archive.Compression{Level: 4}},
		})
	}
}

func TestEachFlagOfUnpackSetsItsOwnOption(t *testing.T) {
	checkOptions(t, unpackOptions, map[string]archive.UnpackOptions{
		"unpack -j 77":         {Jobs: 77},
		"unpack --owner":       {Jobs: cores, Owner: true},
		"unpack --owner-names": {Jobs: cores, OwnerNames: true},
		"unpack --xattrs":      {Jobs: cores, Xattrs: true},
	})
}

func TestEachFlagOfTestSetsItsOwnOption(t *testing.T) {
	checkOptions(t, testOptions, map[string]archive.TestOptions{
		"test -j 77":             {Jobs: 77},
		"test --keep-root":       {Jobs: cores, KeepRoot: true},
		"test --one-file-system": {Jobs: cores, OneFileSystem: true},
	})
}

func TestEachFlagOfConvertSetsItsOwnOption(t *testing.T) {
	read := func(c *cli.Context) (archive.ConvertOptions, error) { return convertOptions(c, "out.zip") }
	checkOptions(t, read, map[string]archive.ConvertOptions{
		"convert -j 77":      {Jobs: 77, To: archive.Zip},
		"convert --from txz": {Jobs: cores, To: archive.Zip, From: archive.TarXz},
		"convert --best":     {Jobs: cores, To: archive.Zip, Compression: archive.Compression{Best: true}},
	})
}

// inFolderWith makes a new current folder with these files, given by name and content.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	clear(flagFiles)
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAPassphraseFileEncryptsTheOutputUnlessItOpensTheInput(t *testing.T) {
	const key = "age1slp9xdxy4670dfmar6rf546kfwfg8e7749h6ez7njlwn4q8jh4gqsthe5y"
	inFolderWith(t, map[string]string{"phrase": "open sesame\n", "keys": "# a comment\n" + key})
	forPlainInput := func(c *cli.Context) (archive.Encryption, error) { return encryption(c, false) }
	checkOptions(t, forPlainInput, map[string]archive.Encryption{
		"convert":                          {},
		"convert --passphrase-file phrase": {Passphrase: "open sesame"},
		"convert --passphrase-file phrase --encrypt": {Passphrase: "open sesame"},
		"convert -R keys -r age1a":                   {Recipients: []string{"age1a", key}},
	})
	withPassphrase := func(c *cli.Context) (archive.Encryption, error) { return encryption(c, true) }
	checkOptions(t, withPassphrase, map[string]archive.Encryption{
		"convert --passphrase-file phrase":                    {},
		"convert --passphrase-file phrase --encrypt":          {Passphrase: "open sesame"},
		"convert --passphrase-file phrase --encrypt -r age1a": {Recipients: []string{"age1a"}},
	})
}

func TestAFileOfPatternsLosesSpaceAndComments(t *testing.T) {
	inFolderWith(t, map[string]string{"one": " *.log \n\n# a comment\n#notes#\n", "two": "build/\n"})
	checkOptions(t, exclusions, map[string][]string{
		"pack --exclude-from one -x tmp --exclude-from two": {"tmp", "*.log", "#notes#", "build/"},
	})
}

func TestAListIsRelativeToTheRootOnlyIfItReachesOutside(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "f")
	t.Chdir(t.TempDir())
	inside, err := filepath.Abs("f")
	if err != nil {
		t.Fatal(err)
	}
	root := filepath.VolumeName(outside) + string(filepath.Separator)
	for _, c := range []struct {
		paths []string
		want  string
	}{
		{nil, "."},
		{[]string{inside, ""}, "."},
		{[]string{inside, "", outside}, root},
		{[]string{outside, "relative"}, "."},
	} {
		if got := listedFolder(c.paths); got != c.want {
			t.Errorf("%q: got %q, want %q", c.paths, got, c.want)
		}
	}
}
