package restore

import (
	"io/fs"
	"runtime"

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
	if p.umask != nil {
		m.Mode &^= *p.umask
	}
	if p.Xattrs {
		m.Xattrs = e.Xattrs
	}
	return m
}

// remarkOnMode tells, once, that an entry which is going to path will be writable by all without the user's asking.
func (r *restorer) remarkOnMode(path string, e *format.Entry) {
	takesForeignModes := r.Foreign && r.umask == nil && runtime.GOOS != "windows"
	if !takesForeignModes || r.toldOfMode || !isWritableByAll(e) {
		return
	}
	keepsItsMode := e.Type == format.Folder && r.folders[path].meta == nil
	if keepsItsMode {
		return
	}
	r.toldOfMode = true
	const text = `the archive makes it writable by all users, and perhaps later entries too; "harc open" applies the umask`
	r.report.Remark(disk.Shown(r.path, path), text)
}

// isWritableByAll does not count links, whose modes mean nothing, nor a sticky folder, which is meant to be shared.
func isWritableByAll(e *format.Entry) bool {
	const othersWrite = 0o002
	isPlainFolder := e.Type == format.Folder && e.Mode&fs.ModeSticky == 0
	return e.Mode&othersWrite != 0 && (e.Type == format.File || isPlainFolder)
}

// tolerate turns the refusal of some metadata into a warning.
func (p *placer) tolerate(path string, err error) error {
	if err != nil && disk.Refused(err) {
		p.report.Warn(p.onPath(path, err))
		return nil
	}
	return p.onPath(path, err)
}
