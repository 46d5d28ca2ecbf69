package compare

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"

	"harc/archive/internal/core/deliver"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/pattern"
	"harc/archive/internal/core/problem"
	"harc/format"
	"harc/internal/memory"
)

// An Item is what an Inventory keeps of an entry. A hard link counts as a file, since not every format has them.
type Item struct {
	format.Entry

	modeUnknown bool
	coarse      bool
	content     *content // of a file; its hard links share it
	err         error    // why it cannot be read; then only its path counts
}

type content struct {
	digest [sha256.Size]byte
	size   int64
	asked  bool // if it is then not read, a warning has said why
	read   bool
}

// Size is 0 for anything but a file.
func (item *Item) Size() int64 {
	if item.content == nil {
		return 0
	}
	return item.content.size
}

// An Inventory stands for one side of a Diff. It holds a digest in place of each file's content,
// so the two sides may be streams, and in any order.
type Inventory struct {
	// CoarseTimes is as in Options.
	CoarseTimes bool
	// NoMetadata says that modes and times are not those of the entries.
	NoMetadata bool
	// UnmarkedLinks says that any file may turn out to have hard links, as in a tar.
	UnmarkedLinks bool
	// FolderName is the name of the source, if that is a folder on disk.
	FolderName string
	// Counterpart, if not nil, is the other side. A file is then read only if that has one of the same name and size.
	Counterpart *Inventory

	filter  *Filter
	warn    func(error)
	items   map[string]*Item
	tally   memory.Tally
	hasRoot bool   // the packed folder itself has an entry, so its name is not in front
	top     string // the only name at the top, if that may be the packed folder's
}

// Read takes stock of a source. It notes every path, but reads only the files that the filter may select.
func (inv *Inventory) Read(ctx context.Context, source entry.Source, filter *Filter, how deliver.Options) error {
	inv.filter = filter
	inv.warn = how.Report.Warn
	inv.items = map[string]*Item{}
	digester := newDigester()
	commit := func(d *deliver.Delivery[*content]) error {
		if d.First {
			digester.reset()
		}
		digester.add(d.Offset+d.Hole, d.Data)
		if d.Last() {
			d.State.digest = digester.sum()
			d.State.read = true
			d.State.size = d.Size() // That of a single compressed file is known only now.
			how.Report.Done(&d.Entry, d.Size())
		}
		return nil
	}
	selected := func(ctx context.Context, to entry.Consumer) error {
		to.Selects = filter.maySelect
		return source(ctx, to)
	}
	sink := deliver.Sink[*content]{Accept: inv.accept, Commit: commit, Withdraw: inv.withdraw}
	if err := deliver.Run(ctx, selected, sink, how); err != nil {
		return err
	}
	inv.complete()
	return nil
}

func (inv *Inventory) accept(first *entry.Piece) (*content, bool, error) {
	if first.Path == format.Root {
		inv.hasRoot = true
		return nil, false, nil
	}
	item := inv.describe(first)
	inv.tally.Add(entry.HeldSize(&item.Entry))
	inv.items[first.Path] = item
	hasContent := first.Type == format.File && first.Err == nil
	if !hasContent || !inv.needsContent(first) {
		return nil, false, nil
	}
	item.content.asked = true
	return item.content, true, nil
}

func (inv *Inventory) describe(first *entry.Piece) *Item {
	item := &Item{Entry: first.Entry, modeUnknown: first.ModeMadeUp, coarse: first.Coarse, err: first.Err}
	if first.Type == format.Hardlink {
		item.Type = format.File
		item.Target = ""
		item.content = new(content)
		if file := inv.items[first.Target]; file != nil && file.content != nil {
			item.content = file.content
			item.err = file.err
		}
	}
	if first.Type == format.File {
		item.content = &content{size: first.Size()}
	}
	if inv.NoMetadata {
		item.Nominal = true
		item.modeUnknown = true
	}
	item.Owner = nil
	item.Xattrs = nil
	return item
}

func (inv *Inventory) needsContent(file *entry.Piece) bool {
	switch {
	case file.Linked, inv.UnmarkedLinks:
		return true
	case !inv.filter.maySelect(&file.Entry):
		return false
	}
	return inv.Counterpart == nil || inv.Counterpart.hasFileLike(file)
}

// hasFileLike reports whether there is a file of that size at that path, with or without a top folder in front.
func (inv *Inventory) hasFileLike(file *entry.Piece) bool {
	for _, path := range []string{file.Path, inv.top + "/" + file.Path} {
		if item := inv.items[path]; item != nil && item.Size() == file.Size() {
			return true
		}
	}
	return false
}

func (inv *Inventory) withdraw(old entry.Withdrawal) error {
	delete(inv.items, old.Path)
	return nil
}

// complete adds the folders that only the paths of other entries imply, and finds the top.
func (inv *Inventory) complete() {
	for path := range inv.items {
		for above := range pattern.Lineage(path) {
			if inv.items[above] == nil {
				folder := format.Entry{Path: above, Type: format.Folder, Nominal: true}
				inv.tally.Add(entry.HeldSize(&folder))
				inv.items[above] = &Item{Entry: folder}
			}
		}
	}
	var tops []*Item
	for path, item := range inv.items {
		if !strings.Contains(path, "/") {
			tops = append(tops, item)
		}
	}
	if !inv.hasRoot && len(tops) == 1 && tops[0].Type == format.Folder {
		inv.top = tops[0].Path
	}
}

// isLost reports whether the item is a file that turned out to be unreadable, as for want of a password.
func (item *Item) isLost() bool {
	return item.content != nil && item.content.asked && !item.content.read
}

// isSpecial reports whether the item is a FIFO or the like, which stands for no file.
func (item *Item) isSpecial() bool { return errors.Is(item.err, problem.ErrSpecial) }
