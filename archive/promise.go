package archive

import (
	"path/filepath"
	"slices"
	"strings"
)

// encryptedEndings make whoever sees a file's name think that it is encrypted.
var encryptedEndings = []string{".age", ".aes", ".enc", ".encrypted", ".gpg", ".pgp"}

// warnIfPlain tells of an output without encryption whose name, or the file that it replaces, promises some.
func (o *output) warnIfPlain(to target) {
	path := to.file.Path
	switch {
	case o.lock != nil || to.isStream():
	case to.file.Force && startsEncrypted(path):
		o.options.Report.Remark(path, "was encrypted, but the archive that replaces it is not")
	case slices.Contains(encryptedEndings, strings.ToLower(filepath.Ext(path))):
		o.options.Report.Remark(path, "is not encrypted, whatever its name says")
	}
}

func startsEncrypted(path string) bool {
	_, encrypted := Detect(startOf(path))
	return encrypted
}
