package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// DiscardTree is Discard for a folder and all in it, whatever their modes. It follows no symlink.
// A large tree takes a while, so Halt waits for it.
func DiscardTree(dir Dir, name string, cause error) error {
	publishing.RLock()
	defer publishing.RUnlock()
	cursor := NewCursor(dir, false)
	defer cursor.Close()
	if err := removeTree(cursor, name); err != nil {
		return errors.Join(cause, fmt.Errorf("cannot remove the temporary folder %s: %w", name, err))
	}
	return cause
}

func removeTree(cursor *Cursor, path string) error {
	if err := emptyFolder(cursor, path); err != nil {
		return err
	}
	cursor.leave(path) // Windows does not remove a folder that is open.
	parent, name, err := cursor.Parent(path)
	if err != nil {
		return err
	}
	return parent.RemoveFolder(name)
}

func emptyFolder(cursor *Cursor, path string) error {
	const ownerAccess fs.FileMode = 0o700
	dir, err := cursor.At(path)
	if err != nil {
		return err
	}
	_ = dir.Chmod(ownerAccess) // Where the mode matters, the next steps fail too.
	names, err := dir.List()
	if err != nil {
		return err
	}
	var folders []string
	for _, listed := range names {
		name, isFolder := strings.CutSuffix(listed, "/")
		if isFolder {
			folders = append(folders, name)
		} else if err := dir.Remove(name); err != nil {
			return err
		}
	}
	// These come last, since moving the cursor may close dir.
	for _, name := range folders {
		if err := removeTree(cursor, Join(path, name)); err != nil {
			return err
		}
	}
	return nil
}
