package archive

import (
	"path/filepath"
	"slices"
	"strings"

	"harc/archive/internal/core/reporting"
)

// encryptedEndings make whoever sees a file's name think that it is encrypted.
var encryptedEndings = []string{".age", ".aes", ".enc", ".encrypted", ".gpg", ".pgp"}

func (o *output) warnIfPlain(to target) {
	if o.lock == nil {
		to.warnOfPlain(o.options.Report)
	}
}

// warnOfPlain is for an archive without encryption. It warns if the name, or the file that it replaces, promises some.
func (t target) warnOfPlain(report *reporting.Report) {
	path := t.file.Path
	switch {
	case t.isStream():
	case t.file.Force && (startsEncrypted(path) || startsEncrypted(t.file.First())):
		report.Remark(path, "was encrypted, but the archive that replaces it is not")
	case slices.Contains(encryptedEndings, strings.ToLower(filepath.Ext(path))):
		report.Remark(path, "is not encrypted, whatever its name says")
	}
}

func startsEncrypted(path string) bool {
	_, encrypted := Detect(startOf(path))
	return encrypted
}
