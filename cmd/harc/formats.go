package main

// This file goes from the names and the first bytes of files to formats. What it knows of those comes from package archive.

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
)

const extension = ".harc"

// otherEndings also make a name an archive's, though no container of package archive has them.
var otherEndings = []string{".zipx", ".jar", ".cpio", ".tar.zstd", ".tar.lzo", ".tar.br"}

// documentExtensions are those of files that are zips inside, though nobody thinks of them as archives.
var documentExtensions = []string{".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".odg", ".epub"}

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

// splitEnding splits a name before the ending that makes it an archive's, and
// returns the format that harc writes for it. The ending is empty if there is none.
func splitEnding(name string) (stem, ending string, format archive.Container) {
	for _, info := range archive.Containers() {
		if info.SingleFile {
			continue
		}
		stem, ending = cutEnding(name, info.Endings)
		if ending != "" && info.Writable {
			return stem, ending, info.Container
		}
		if ending != "" {
			return stem, ending, ""
		}
	}
	stem, ending = cutEnding(name, otherEndings)
	return stem, ending, ""
}

func cutEnding(name string, endings []string) (stem, ending string) {
	for _, candidate := range endings {
		cut := len(name) - len(candidate)
		if cut >= 0 && strings.EqualFold(name[cut:], candidate) {
			return name[:cut], name[cut:]
		}
	}
	return name, ""
}

// formatNames returns the names of the archives that harc reads, and of those that it writes.
func formatNames() (readable, writable []string) {
	for _, info := range archive.Containers() {
		if info.Readable && !info.SingleFile {
			readable = append(readable, string(info.Container))
		}
		if info.Writable {
			writable = append(writable, string(info.Container))
		}
	}
	return readable, writable
}

var readableFormats, writableFormats = formatNames()

// foreignEndings words the endings that ask for another format than harc.
func foreignEndings() string {
	var endings []string
	for _, info := range archive.Containers() {
		if info.Writable && info.Container != archive.Harc {
			endings = append(endings, info.Endings[0])
		}
	}
	return enumerate(endings, "or")
}

// enumerate words two or more things as "a, b and c".
func enumerate(things []string, conjunction string) string {
	last := len(things) - 1
	return strings.Join(things[:last], ", ") + " " + conjunction + " " + things[last]
}

func namedLikeArchive(name string) bool {
	if isAddress(name) {
		name = fileName(name)
	}
	_, ending, _ := splitEnding(name)
	return ending != ""
}

// namedLikeSingleFile reports whether a name ends as that of a compressed file does.
func namedLikeSingleFile(name string) bool {
	return slices.ContainsFunc(archive.Containers(), func(info archive.ContainerInfo) bool {
		return info.SingleFile && hasExtension(name, info.Endings...)
	})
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
	return cmdline.Text("to", "write `"+strings.Join(writableFormats, "|")+"`, whatever the name says")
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
	hint := "for other programs, end the name in " + foreignEndings()
	inside, ending := cutEnding(name, []string{".age"})
	if ending != "" {
		hint = "harc encrypts only its own format; end the name in .harc.age, or pipe the output of --to into age"
	}
	if namedLikeArchive(inside) || namedLikeSingleFile(inside) {
		printError(withHint(onFile(name, errors.New("will be a harc archive, whatever its name says")), hint))
	}
}

// guardForce keeps --force from destroying a file that was typed where the archive belongs.
func guardForce(c *cli.Context, name string) error {
	if !c.Bool(forceFlag) || name == stdio || !isFileWithContent(name) {
		return nil
	}
	if namedLikeArchive(name) || c.IsSet(splitFlag) && namedLikeArchive(withoutFirstNumber(name)) {
		return nil
	}
	if !hasExtension(name, documentExtensions...) && holdsArchive(c, name) {
		return nil
	}
	if looksLikeVolume(c, name) {
		return withSplitHint(onFile(name, errors.New("looks like a volume of a split archive, which cannot be changed")), name)
	}
	err := onFile(name, errors.New("is not an archive, so --force will not replace it"))
	return withHint(err, "the last argument names the archive to write; if you do mean this file, remove it first")
}

func isFileWithContent(name string) bool {
	info, err := os.Stat(name)
	return err == nil && disk.IsRegular(info) && info.Size() > 0
}

// holdsArchive judges a file by its content.
func holdsArchive(c *cli.Context, name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer closeAfterReading(file)
	format, encrypted := archive.Detect(firstBytes(file))
	switch {
	case encrypted:
		// There is no telling what it holds. It counts as an archive if its replacement may be an encrypted one.
		return asksToEncrypt(c) || c.IsSet(passphraseFlag) || c.Command.Name == "repair"
	case strings.HasPrefix(string(format), "tar."):
		const enoughForOneEntry = 4 << 20
		return startsWithEntry(c.Context, io.NewSectionReader(file, 0, enoughForOneEntry))
	}
	return format != ""
}

// startsWithEntry tells a compressed tar from any other compressed file. A tar without entries counts too.
func startsWithEntry(ctx context.Context, front io.Reader) bool {
	found := errors.New("an entry was found")
	info, err := archive.Inspect(ctx, front, archive.ListOptions{}, func(archive.Entry) error { return found })
	return !info.SingleFile && (err == nil || errors.Is(err, found))
}

// sniffSize is how many bytes tell a file's format.
const sniffSize = 512

// firstBytes reads enough to tell the format. It ignores a failure, which the real work will meet again.
func firstBytes(r io.Reader) []byte {
	start, _ := io.ReadAll(io.LimitReader(r, sniffSize))
	return start
}

// startsEncrypted reports whether a file's first bytes are those of an age file.
func startsEncrypted(start []byte) bool {
	_, encrypted := archive.Detect(start)
	return encrypted
}

// startOfFile does not look into a device or a pipe, since that would use up its first bytes.
func startOfFile(name string) []byte {
	if disk.IsDevice(name) {
		return nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer closeAfterReading(file)
	return firstBytes(file)
}
