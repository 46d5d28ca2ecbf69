package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/internal/sniff"
)

const extension = ".harc"

// endings gives the format that each ending of a name stands for, longest first.
// Those that harc cannot write have none.
var endings = []struct {
	text   string
	format archive.Container
}{
	{".harc.age", archive.Harc}, {extension, archive.Harc}, {".zip", archive.Zip}, {".tar", archive.Tar},
	{".tar.gz", archive.TarGz}, {".tgz", archive.TarGz}, {".tar.zst", archive.TarZst}, {".tzst", archive.TarZst},
	{".tar.xz", archive.TarXz}, {".txz", archive.TarXz},
	{".tar.bz2", ""}, {".tbz2", ""}, {".tbz", ""}, {".7z", ""}, {".rar", ""}, {".zipx", ""},
	{".tar.lz4", ""}, {".tar.lz", ""}, {".tar.lzma", ""}, {".tar.z", ""},
	{".tar.zstd", ""}, {".tar.lzo", ""}, {".tar.br", ""}, {".cpio", ""}, {".jar", ""},
}

// splitEnding splits a name before the ending that makes it an archive's, and
// returns the format that harc writes for it. The ending is empty if there is none.
func splitEnding(name string) (stem, ending string, format archive.Container) {
	for _, e := range endings {
		if cut := len(name) - len(e.text); cut >= 0 && strings.EqualFold(name[cut:], e.text) {
			return name[:cut], name[cut:], e.format
		}
	}
	return name, "", ""
}

func namedLikeArchive(name string) bool {
	_, ending, _ := splitEnding(name)
	return ending != ""
}

// container reads the name of a format, also in the short forms that people use.
func container(name string) archive.Container {
	if stem, _, format := splitEnding("." + name); stem == "" && format != "" {
		return format
	}
	return archive.Container(strings.ToLower(name))
}

func toFlag() cli.Flag {
	return cmdline.Text("to", "write `harc|tar|tar.gz|tar.zst|tar.xz|zip`, whatever the name says")
}

// outputFormat returns the format that --to or else the name asks for, or "".
func outputFormat(c *cli.Context, name string) archive.Container {
	if to := c.String("to"); to != "" {
		return container(to)
	}
	_, _, format := splitEnding(name)
	return format
}

// warnIfMisnamed is for an archive that is harc although its name says nothing of the kind.
func warnIfMisnamed(name string) {
	if namedLikeArchive(name) || slices.Contains([]string{".gz", ".xz", ".zst", ".bz2"}, strings.ToLower(filepath.Ext(name))) {
		printError(withHint(onFile(name, errors.New("will be a harc archive, whatever its name says")),
			"for other programs, end the name in .zip, .tar, .tar.gz, .tar.zst or .tar.xz"))
	}
}

// documents are zips inside, but nobody thinks of them as archives.
var documents = []string{".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".odg", ".epub"}

// guardForce keeps --force from destroying a file that was typed where the archive belongs.
func guardForce(c *cli.Context, name string) error {
	info, err := os.Stat(name)
	if !c.Bool(forceFlag) || name == stdio || err != nil || !info.Mode().IsRegular() || info.Size() == 0 || namedLikeArchive(name) {
		return nil //nolint:nilerr // Writing will report what is wrong with the path.
	}
	if !slices.Contains(documents, strings.ToLower(filepath.Ext(name))) && holdsArchive(c, name) {
		return nil
	}
	return withHint(onFile(name, errors.New("is not an archive, so --force will not replace it")),
		"the last argument names the archive to write; if you do mean this file, remove it first")
}

func holdsArchive(c *cli.Context, name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read
	start, _ := io.ReadAll(io.LimitReader(file, 2*sniff.Size))
	switch sniff.Of(start) {
	case sniff.Harc, sniff.Tar, sniff.Zip, sniff.SevenZip, sniff.Rar:
		return true
	case sniff.Age: // There is no telling what it holds.
		return encrypts(c) || c.IsSet(passphraseFlag) || c.Command.Name == "repair"
	case sniff.Gzip, sniff.Zstd, sniff.Xz, sniff.Bzip2:
		return startsWithEntry(c.Context, io.NewSectionReader(file, 0, 4<<20))
	}
	return false
}

// startsWithEntry tells a compressed tar from any other compressed file.
func startsWithEntry(ctx context.Context, front io.Reader) bool {
	for _, err := range archive.List(ctx, front, archive.ListOptions{}) {
		return err == nil
	}
	return true
}
