package disk

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

// A Locked is a file that is open for reading, and that no other harc is changing.
type Locked struct {
	*os.File
	path string
	info fs.FileInfo
}

// Lock opens a regular file that is about to be replaced by a changed copy. While
// another program holds it so, Lock waits, and calls waiting once.
func Lock(ctx context.Context, path string, waiting func()) (*Locked, error) {
	for told := false; ctx.Err() == nil; {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, errors.New("is not a regular file, so it cannot be changed")
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		l := &Locked{File: file, path: path}
		busy, err := tryLock(file)
		if err == nil {
			l.info, err = file.Stat()
		}
		// The holder of the lock may have replaced the file since it was opened.
		if err == nil && !busy && l.unchanged() {
			return l, nil
		}
		if _ = file.Close(); err != nil {
			return nil, err
		}
		if !told {
			told = true
			waiting()
		}
		time.Sleep(20 * time.Millisecond)
	}
	return nil, ctx.Err()
}

func (l *Locked) unchanged() bool {
	now, err := os.Stat(l.path)
	return err == nil && os.SameFile(l.info, now) && now.Size() == l.info.Size() && now.ModTime().Equal(l.info.ModTime())
}

// ErrChangedMeanwhile refuses to replace a file by something that was made from an older version of it.
var ErrChangedMeanwhile = errors.New("another program changed it in the meantime, so it stays as that left it")

// LastCheck comes just before the rename. It notices a program that has replaced the file without taking the lock.
func (l *Locked) LastCheck() error {
	if !l.unchanged() {
		return ErrChangedMeanwhile
	}
	if !renamesOverOpenFiles {
		l.Release()
	}
	return nil
}

// Release closes the file, which ends the lock.
func (l *Locked) Release() { _ = l.Close() } // only read
