package tarfile

import (
	"archive/tar"
	"bufio"
	"context"
	"io"
	"strings"
	"unicode/utf8"

	"harc/archive/internal/entry"
	"harc/format"
	"harc/internal/escape"
	"harc/internal/sniff"
	"harc/internal/unixmode"
)

// Options say how to write a tar.
type Options struct {
	Compressor sniff.Kind // sniff.Tar for none
	Level      int        // from 1 to 9, or for gzip also 0, which stores
	Workers    int
}

// Write writes the source's entries to w as a tar.
func Write(ctx context.Context, w io.Writer, source entry.Source, opts Options, report *entry.Report) error {
	return compressed(ctx, w, opts, func(ctx context.Context, w io.Writer) error {
		buffered := bufio.NewWriterSize(w, 256<<10)
		archive := tar.NewWriter(buffered)
		commit := func(d *entry.Delivery[struct{}]) error {
			if d.First {
				if err := archive.WriteHeader(headerOf(&d.Entry, d.Size(), report)); err != nil {
					return err
				}
			}
			if _, err := archive.Write(d.Data); err != nil {
				return err
			}
			if d.Last() {
				report.Done(&d.Entry, d.Size())
			}
			return nil
		}
		if err := entry.Deliver(ctx, entry.Flatten(source), entry.Sink[struct{}]{Commit: commit}, opts.Workers, report); err != nil {
			return err
		}
		if err := archive.Close(); err != nil {
			return err
		}
		return buffered.Flush()
	})
}

func headerOf(e *format.Entry, size int64, report *entry.Report) *tar.Header {
	h := &tar.Header{
		Format:   tar.FormatPAX, // the only one that keeps nanoseconds
		Typeflag: [...]byte{tar.TypeReg, tar.TypeDir, tar.TypeSymlink, tar.TypeLink}[e.Type],
		Name:     entry.ListedName(e), Linkname: e.Target, Size: size, Mode: int64(unixmode.Bits(e.Mode)), ModTime: e.ModTime,
		PAXRecords: map[string]string{},
	}
	if o := e.Owner; o != nil {
		h.Uid, h.Gid, h.Uname, h.Gname = int(o.UID), int(o.GID), o.User, o.Group
	}
	if !utf8.ValidString(e.Path) || !utf8.ValidString(e.Target) {
		h.PAXRecords["hdrcharset"] = "BINARY" // or bsdtar would refuse the name
	}
	for _, x := range e.Xattrs {
		if x.Name == "" || strings.Contains(x.Name, "\x00") {
			report.Remark(e.Path, "tar cannot hold the attribute "+escape.Name(x.Name))
			continue
		}
		h.PAXRecords[xattrKey+strings.NewReplacer("=", "%3D", "%", "%25").Replace(x.Name)] = x.Value
		for key, attribute := range aclAttributes {
			if x.Name == attribute && aclText(x.Value) != "" {
				h.PAXRecords[key] = aclText(x.Value)
			}
		}
	}
	return h
}
