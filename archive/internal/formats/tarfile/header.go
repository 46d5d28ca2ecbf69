package tarfile

import (
	"archive/tar"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"harc/archive/internal/core/account"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/disk"
	"harc/internal/unixmode"
)

// Type flags that package tar has no name for.
const (
	solarisPAX   = 'X'
	solarisACL   = 'A'
	solarisXattr = 'E'
	gnuFolder    = 'D' // in an incremental tar, with a list of names as its content
	gnuLabel     = 'V'
	gnuContinued = 'M'
	gnuRenames   = 'N'
	starInode    = 'I'
)

// Fields of a header block.
const (
	sizeAt, sizeEnd = 124, 136
	sumAt, sumEnd   = 148, 156
	typeAt          = 156
)

// maxExtension is package tar's limit on a long name or a pax header.
const maxExtension = 1 << 20

// A headerReader has package tar parse headers, after mending the small ways in
// which other dialects break its rules.
type headerReader struct {
	blocks   []byte
	accounts account.Directory
	global   globalRecords
}

// read returns the next header, the entry's content, and how many bytes of the
// tar that content still takes.
func (r *headerReader) read(s *scanner) (h *tar.Header, content io.Reader, stored int64, err error) {
	main, err := r.gather(s)
	if err != nil {
		return nil, nil, 0, err
	}
	afterHeader := s.position
	entries := tar.NewReader(io.MultiReader(bytes.NewReader(r.blocks), s))
	if h, err = entries.Next(); errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
		return nil, nil, 0, err
	}
	switch {
	case strings.IndexByte("123456g", h.Typeflag) >= 0: // a size here is only a remark, or has been read
		return h, entries, 0, nil
	case !isSparse(h):
		return h, entries, h.Size, nil
	}
	// The header of a sparse file now has the full size. Its map has been read,
	// and in the pax forms that counts as content.
	if stored, err = strconv.ParseInt(h.PAXRecords["size"], 10, 64); err != nil {
		stored = sizeOf(main)
	}
	if h.Typeflag != tar.TypeGNUSparse {
		stored -= s.position - afterHeader
	}
	if stored < 0 {
		return nil, nil, 0, tar.ErrHeader
	}
	return h, entries, stored, nil
}

// gather reads the extension headers of an entry and its main header, which it returns.
func (r *headerReader) gather(in io.Reader) (main []byte, err error) {
	take := func(size int) ([]byte, error) {
		start := len(r.blocks)
		r.blocks = slices.Grow(r.blocks, size)[:start+size]
		_, err := io.ReadFull(in, r.blocks[start:])
		return r.blocks[start:], err
	}
	for r.blocks = r.blocks[:0]; len(r.blocks) < 8*maxExtension; {
		start := len(r.blocks)
		block, err := take(blockSize)
		if err != nil {
			return nil, err
		}
		if !Starts(block) {
			return nil, tar.ErrHeader
		}
		if block[typeAt] == solarisPAX {
			block[typeAt] = tar.TypeXHeader
		}
		mendNumbers(block)
		kind, size := block[typeAt], sizeOf(block)
		if kind != tar.TypeXHeader && kind != tar.TypeGNULongName && kind != tar.TypeGNULongLink {
			seal(block)
			return block, nil
		}
		if size < 0 || size > maxExtension {
			return nil, tar.ErrFieldTooLong
		}
		data, err := take(int(size + -size&(blockSize-1)))
		if err != nil {
			return nil, err
		}
		if kind == tar.TypeXHeader {
			records := mendRecords(data[:size])
			r.blocks = append(r.blocks[:start+blockSize], records...)
			r.blocks = append(r.blocks, make([]byte, -len(records)&(blockSize-1))...)
			copy(r.blocks[start+sizeAt:], fmt.Sprintf("%011o\x00", len(records)))
		}
		seal(r.blocks[start:][:blockSize])
	}
	return nil, tar.ErrFieldTooLong
}

// sizeOf reads the size field, in octal or GNU's binary form. It returns -1 for anything else.
func sizeOf(block []byte) int64 {
	field := block[sizeAt:sizeEnd]
	if string(field[:4]) == "\x80\x00\x00\x00" {
		return max(int64(binary.BigEndian.Uint64(field[4:])), -1)
	}
	size, err := strconv.ParseInt("0"+string(bytes.Trim(field, " \x00")), 8, 64)
	if err != nil {
		return -1
	}
	return size
}

// mendNumbers clears what follows the digits of each numeric field. Other
// readers stop there, so some writers leave rubbish.
func mendNumbers(block []byte) {
	for _, bounds := range [...][2]int{{100, 108}, {108, 116}, {116, 124}, {sizeAt, sizeEnd}, {136, 148}, {329, 337}, {337, 345}} {
		field := block[bounds[0]:bounds[1]]
		if field[0]&0x80 == 0 {
			digits := bytes.TrimLeft(field, " \x00")
			rest := bytes.TrimLeft(digits, "01234567")
			if bounds[0] != sizeAt || len(rest) > 0 && (rest[0] == 0 || rest[0] == ' ') {
				clear(rest)
			}
		}
	}
}

// seal sets a header's checksum.
func seal(block []byte) {
	copy(block[sumAt:sumEnd], "        ")
	sum := 0
	for _, b := range block {
		sum += int(b)
	}
	for i := sumAt + 5; i >= sumAt; i, sum = i-1, sum>>3 {
		block[i] = '0' + byte(sum&7)
	}
}

// mendRecords drops from a pax header the padding after its records, and the
// times and owners that are no numbers. The main header has those too.
func mendRecords(data []byte) (kept []byte) {
	for len(bytes.Trim(data, "\x00")) > 0 {
		digits, _, _ := bytes.Cut(data, []byte(" "))
		length, err := strconv.Atoi(string(digits))
		if err != nil || length <= len(digits)+1 || length > len(data) {
			return append(kept, data...) // for package tar to refuse
		}
		key, value, _ := strings.Cut(string(data[len(digits)+1:length-1]), "=")
		switch key {
		case "mtime":
			seconds, fraction, _ := strings.Cut(value, ".")
			if _, err = strconv.ParseInt(seconds, 10, 64); strings.Trim(fraction, "0123456789") != "" {
				err = strconv.ErrSyntax
			}
		case "uid", "gid":
			_, err = strconv.ParseInt(value, 10, 64)
		case "atime", "ctime":
			err = errors.ErrUnsupported
		}
		if err == nil {
			kept = append(kept, data[:length]...)
		}
		data = data[length:]
	}
	return kept
}

func isSparse(h *tar.Header) bool {
	return h.Typeflag == tar.TypeGNUSparse || h.PAXRecords["GNU.sparse.major"] != "" || h.PAXRecords["GNU.sparse.map"] != "" ||
		h.PAXRecords["GNU.sparse.numblocks"] != ""
}

// describe returns the entry of a header as one piece, unless the header is only about the tar itself.
func (r *headerReader) describe(h *tar.Header, report entry.Reporter) (p entry.Piece, ok bool) {
	r.global.apply(h)
	p = entry.Whole(format.Entry{Path: h.Name, Mode: unixmode.Mode(uint32(h.Mode)), ModTime: h.ModTime}, 0)
	switch h.Typeflag {
	case tar.TypeXGlobalHeader, gnuLabel, gnuRenames:
		return p, false
	case solarisACL, solarisXattr:
		report.RemarkOnce(h.Name, "ACLs and attributes in the form of Solaris are not kept")
		return p, false
	case tar.TypeDir, gnuFolder:
		p.Type = format.Folder
	case tar.TypeSymlink:
		p.Type, p.Target = format.Symlink, h.Linkname
	case tar.TypeLink:
		p.Type, p.Target = format.Hardlink, h.Linkname
	case tar.TypeFifo, tar.TypeChar, tar.TypeBlock:
		p.Err = problem.LeftOut(h.Name, problem.CheckType(h.FileInfo().Mode()))
	case gnuContinued:
		p.Err = problem.LeftOut(h.Name, errors.New("it starts in an earlier volume"))
	case starInode:
		p.Err = problem.LeftOut(h.Name, errors.New("the tar holds only its metadata"))
	default: // POSIX has every other type read as a file
		if p.Length = h.Size; strings.HasSuffix(h.Name, "/") {
			p.Type, p.Length = format.Folder, 0 // as old tars mark one
		}
	}
	if p.Type == format.Symlink && p.Target == "" {
		p.Type, p.Err = format.File, problem.LeftOut(h.Name, problem.Phrase(problem.ErrSpecial, "it is a symlink without a target"))
	}
	if uint64(h.Uid)|uint64(h.Gid) <= math.MaxUint32 {
		p.Owner = &format.Owner{UID: uint32(h.Uid), GID: uint32(h.Gid), User: h.Uname, Group: h.Gname}
	}
	if len(h.PAXRecords) > 0 {
		p.Xattrs = r.xattrs(h, report)
	}
	return p, true
}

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
	// In this order, the exact forms come last and so count.
	for _, key := range slices.Sorted(maps.Keys(h.PAXRecords)) {
		value := h.PAXRecords[key]
		switch {
		case strings.HasPrefix(key, xattrKey):
			values[unescape(key[len(xattrKey):], h.PAXRecords[bsdXattrKey+key[len(xattrKey):]] != "")] = value
		case strings.HasPrefix(key, bsdXattrKey):
			if decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "=")); err == nil {
				values[unescape(key[len(bsdXattrKey):], true)] = string(decoded)
			}
		case key == selinuxKey:
			values["security.selinux"] = value
		case key == nfs4Key:
			report.RemarkOnce(h.Name, "NFSv4 ACLs are not kept")
		case aclAttributes[key] != "" && value != "":
			acl, err := parseACL(value, &r.accounts)
			if err != nil {
				report.Remark(h.Name, "its ACL is not kept: "+err.Error())
			} else if len(acl) > plainACLSize || aclAttributes[key] == disk.DefaultACL {
				values[aclAttributes[key]] = acl
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		xattrs = append(xattrs, format.Xattr{Name: name, Value: values[name]})
	}
	return xattrs
}

// unescape reads an attribute's name. GNU tar escapes only = and %, and bsdtar as in a URL.
func unescape(name string, fromBSD bool) string {
	if plain, err := url.PathUnescape(name); err == nil && fromBSD {
		return plain
	}
	return strings.NewReplacer("%3D", "=", "%25", "%").Replace(name)
}
