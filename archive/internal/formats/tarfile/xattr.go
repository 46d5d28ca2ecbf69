package tarfile

import (
	"archive/tar"
	"encoding/base64"
	"maps"
	"net/url"
	"slices"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/escape"
)

// Keys of pax records.
const (
	xattrKey    = "SCHILY.xattr."
	bsdXattrKey = "LIBARCHIVE.xattr." // its name is escaped as in a URL, and its value in base64
	selinuxKey  = "RHT.security.selinux"
	nfs4Key     = "SCHILY.acl.ace"
)

// xattrs gathers attributes and ACLs from the forms in which GNU tar, bsdtar and star write them.
func (r *headerReader) xattrs(h *tar.Header, report entry.Reporter) (xattrs []format.Xattr) {
	values := map[string]string{}
	// An attribute may come in several forms. In this order, the exact ones come last and so count.
	for _, key := range slices.Sorted(maps.Keys(h.PAXRecords)) {
		if x, ok := r.xattrOf(h, key, report); ok {
			values[x.Name] = x.Value
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		xattrs = append(xattrs, format.Xattr{Name: name, Value: values[name]})
	}
	return xattrs
}

// xattrOf returns the attribute in one pax record, if it holds any.
func (r *headerReader) xattrOf(h *tar.Header, key string, report entry.Reporter) (x format.Xattr, ok bool) {
	value := h.PAXRecords[key]
	if name, ok := strings.CutPrefix(key, xattrKey); ok {
		fromBSD := h.PAXRecords[bsdXattrKey+name] != "" // bsdtar writes both forms.
		return format.Xattr{Name: unescapeName(name, fromBSD), Value: value}, true
	}
	if name, ok := strings.CutPrefix(key, bsdXattrKey); ok {
		decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "="))
		return format.Xattr{Name: unescapeName(name, true), Value: string(decoded)}, err == nil
	}
	switch {
	case key == selinuxKey:
		return format.Xattr{Name: "security.selinux", Value: value}, true
	case key == nfs4Key:
		report.RemarkOnce(h.Name, "NFSv4 ACLs are not kept")
	case aclAttributes[key] != "" && value != "":
		acl, err := parseACL(value, &r.accounts)
		if err != nil {
			report.Remark(h.Name, "its ACL is not kept: "+err.Error())
			return x, false
		}
		x = format.Xattr{Name: aclAttributes[key], Value: acl}
		saysMoreThanMode := len(acl) > plainACLSize || x.Name == disk.DefaultACL
		return x, saysMoreThanMode
	}
	return x, false
}

// unescapeName reads an attribute's name. GNU tar escapes only = and %, and bsdtar as in a URL.
func unescapeName(name string, fromBSD bool) string {
	if plain, err := url.PathUnescape(name); err == nil && fromBSD {
		return plain
	}
	return strings.NewReplacer("%3D", "=", "%25", "%").Replace(name)
}

func escapeName(name string) string { return strings.NewReplacer("=", "%3D", "%", "%25").Replace(name) }

// addXattrs writes attributes as GNU tar does. An ACL is also written as text.
func addXattrs(records map[string]string, e *format.Entry, report entry.Reporter) {
	for _, x := range e.Xattrs {
		if x.Name == "" || strings.Contains(x.Name, "\x00") {
			report.Remark(e.Path, "tar cannot hold the attribute "+escape.Name(x.Name))
			continue
		}
		records[xattrKey+escapeName(x.Name)] = x.Value
		for key, attribute := range aclAttributes {
			if x.Name != attribute {
				continue
			}
			if text := aclText(x.Value); text != "" {
				records[key] = text
			}
		}
	}
}
