package restore

import (
	"io/fs"

	"harc/format"
	"harc/internal/disk"
)

// folderMeta is metaOf for a folder. Unless its group is set too, it keeps a set-group-ID bit that it has inherited.
func (p *placer) folderMeta(f *folder, e *format.Entry) *disk.Meta {
	m := p.metaOf(e)
	if m.Owner == nil {
		m.Mode |= f.setgid
	}
	return m
}

// metaOf returns as much of an entry's metadata as the options ask for.
func (p *placer) metaOf(e *format.Entry) *disk.Meta {
	m := &disk.Meta{Mode: e.Mode, ModTime: e.ModTime}
	switch {
	case p.OwnerNames && e.Owner != nil:
		m.Owner = p.accounts.Local(*e.Owner)
	case p.Owner:
		m.Owner = e.Owner
	}
	// Without its owner, a set-ID file would run as whoever unpacked it.
	if m.Owner == nil && e.Type == format.File {
		m.Mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	if p.Xattrs {
		m.Xattrs = e.Xattrs
	}
	return m
}

// tolerate turns the refusal of some metadata into a warning.
func (p *placer) tolerate(path string, err error) error {
	if err != nil && disk.Refused(err) {
		p.report.Warn(p.onPath(path, err))
		return nil
	}
	return p.onPath(path, err)
}
