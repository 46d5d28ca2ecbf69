package tarfile

import (
	"archive/tar"
	"errors"
	"math"
	"strings"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/unixmode"
)

// describe returns the entry of a header as one piece, unless the header is only about the tar itself.
func (r *headerReader) describe(h *tar.Header, report entry.Reporter) (p entry.Piece, ok bool) {
	r.global.complete(h)
	p = entry.Whole(format.Entry{Path: h.Name, Mode: unixmode.Mode(uint32(h.Mode)), ModTime: h.ModTime}, 0)
	switch h.Typeflag {
	case tar.TypeXGlobalHeader:
		r.global.learn(h)
		return p, false
	case gnuLabel, gnuRenames:
		return p, false
	case solarisACL, solarisXattr:
		report.RemarkOnce(h.Name, "ACLs and attributes in the form of Solaris are not kept")
		return p, false
	case tar.TypeDir, gnuFolder:
		p.Type = format.Folder
	case tar.TypeSymlink:
		if h.Linkname == "" {
			p.Err = problem.LeftOut(h.Name, problem.Phrase(problem.ErrSpecial, "it is a symlink without a target"))
			break
		}
		p.Type = format.Symlink
		p.Target = h.Linkname
	case tar.TypeLink:
		p.Type = format.Hardlink
		p.Target = h.Linkname
	case tar.TypeFifo, tar.TypeChar, tar.TypeBlock:
		p.Err = problem.LeftOut(h.Name, problem.CheckType(h.FileInfo().Mode()))
	case gnuContinued:
		p.Err = problem.LeftOut(h.Name, errors.New("it starts in an earlier volume"))
	case starInode:
		p.Err = problem.LeftOut(h.Name, errors.New("the tar holds only its metadata"))
	default: // POSIX has every other type read as a file.
		if strings.HasSuffix(h.Name, "/") {
			p.Type = format.Folder // Old tars have no other way to mark one.
		} else {
			p.Length = h.Size
		}
	}
	p.Owner = ownerOf(h)
	if len(h.PAXRecords) > 0 {
		p.Xattrs = r.xattrs(h, report)
	}
	return p, true
}

// ownerOf returns nil if an ID is negative or takes more than 32 bits.
func ownerOf(h *tar.Header) *format.Owner {
	if uint64(h.Uid) > math.MaxUint32 || uint64(h.Gid) > math.MaxUint32 {
		return nil
	}
	return &format.Owner{UID: uint32(h.Uid), GID: uint32(h.Gid), User: h.Uname, Group: h.Gname}
}
