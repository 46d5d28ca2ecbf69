package main

// This file holds what the command knows about formats: their names, their endings and their first bytes.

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
	"harc/internal/disk"
	"harc/internal/sniff"
)

const extension = ".harc"

// endings lists the endings that make a name an archive's, with the format that harc writes for each.
// No ending is a suffix of another, so their order does not matter.
var endings = []struct {
	text   string
	format archive.Container
}{
	{extension, archive.Harc}, {".harc.age", archive.Harc},
	{".zip", archive.Zip},
	{".tar", archive.Tar},
	{".tar.gz", archive.TarGz}, {".tgz", archive.TarGz},
	{".tar.zst", archive.TarZst}, {".tzst", archive.TarZst},
	{".tar.xz", archive.TarXz}, {".txz", archive.TarXz},

	// harc cannot write these.
	{".tar.bz2", ""}, {".tbz2", ""}, {".tbz", ""}, {".7z", ""}, {".rar", ""}, {".zipx", ""},
	{".tar.lz4", ""}, {".tar.lz", ""}, {".tar.lzma", ""}, {".tar.z", ""},
	{".tar.zstd", ""}, {".tar.lzo", ""}, {".tar.br", ""}, {".cpio", ""}, {".jar", ""},
}

// compressedExtensions are those of a single compressed file.
var compressedExtensions = []string{".gz", ".xz", ".zst", ".bz2"}

// documentExtensions are those of files that are zips inside, though nobody thinks of them as archives.
var documentExtensions = []string{".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".odg", ".epub"}

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

// splitEnding splits a name before the ending that makes it an archive's, and
// returns the format that harc writes for it. The ending is empty if there is none.
func splitEnding(name string) (stem, ending string, format archive.Container) {
	for _, e := range endings {
		cut := len(name) - len(e.text)
		if cut >= 0 && strings.EqualFold(name[cut:], e.text) {
			return name[:cut], name[cut:], e.format
		}
	}
	return name, "", ""
}

func namedLikeArchive(name string) bool {
	_, ending, _ := splitEnding(name)
	return ending != ""
}

// container reads the name of a format, also in a short form such as tgz.
// It passes an unknown name on, for package archive to refuse.
func container(name string) archive.Container {
	stem, _, format := splitEnding("." + name)
	if stem == "" && format != "" {
		return format
	}
	return archive.Container(strings.ToLower(name))
}

func toOption() cli.Flag {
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

// warnIfMisnamed is for a new harc archive whose name is not harc's. It warns if the name promises another format.
func warnIfMisnamed(name string) {
	if namedLikeArchive(name) || hasExtension(name, compressedExtensions...) {
		err := onFile(name, errors.New("will be a harc archive, whatever its name says"))
		printError(withHint(err, "for other programs, end the name in .zip, .tar, .tar.gz, .tar.zst or .tar.xz"))
	}
}

// guardForce keeps --force from destroying a file that was typed where the archive belongs.
func guardForce(c *cli.Context, name string) error {
	if !c.Bool(forceFlag) || name == stdio || !isFileWithContent(name) {
		return nil
	}
	if namedLikeArchive(name) {
		return nil
	}
	if !hasExtension(name, documentExtensions...) && holdsArchive(c, name) {
		return nil
	}
	err := onFile(name, errors.New("is not an archive, so --force will not replace it"))
	return withHint(err, "the last argument names the archive to write; if you do mean this file, remove it first")
}

func isFileWithContent(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

// holdsArchive judges a file by its content.
func holdsArchive(c *cli.Context, name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer closeAfterReading(file)
	switch sniff.Of(firstBytes(file)) {
	case sniff.Harc, sniff.Tar, sniff.Zip, sniff.SevenZip, sniff.Rar:
		return true
	case sniff.Age:
		// There is no telling what it holds. It counts as an archive if its replacement may be an encrypted one.
		return asksToEncrypt(c) || c.IsSet(passphraseFlag) || c.Command.Name == "repair"
	case sniff.Gzip, sniff.Zstd, sniff.Xz, sniff.Bzip2:
		const enoughForOneEntry = 4 << 20
		return startsWithEntry(c.Context, io.NewSectionReader(file, 0, enoughForOneEntry))
	}
	return false
}

// startsWithEntry tells a compressed tar from any other compressed file. A tar without entries counts too.
func startsWithEntry(ctx context.Context, front io.Reader) bool {
	for _, err := range archive.List(ctx, front, archive.ListOptions{}) {
		return err == nil
	}
	return true
}

// sniffSize is how many bytes tell a file's format.
const sniffSize = sniff.Size

// firstBytes reads enough to tell the format. It ignores a failure, which the real work will meet again.
func firstBytes(r io.Reader) []byte {
	start, _ := io.ReadAll(io.LimitReader(r, sniffSize))
	return start
}

// startsEncrypted reports whether a file's first bytes are those of an age file.
func startsEncrypted(start []byte) bool {
	kind := sniff.Of(start)
	return kind == sniff.Age || kind == sniff.ArmoredAge
}

// fileIsEncrypted does not look into a device or a pipe, since that would use up its first bytes.
func fileIsEncrypted(name string) bool {
	if disk.IsDevice(name) {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer closeAfterReading(file)
	return startsEncrypted(firstBytes(file))
}
