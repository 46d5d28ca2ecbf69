package disk

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync"
	"time"
)

// A Locked is a file that is open for reading, and that no other harc is changing.
type Locked struct {
	*os.File
	path string
	info fs.FileInfo

	unlockName func()
}

// Lock opens a regular file that is about to be replaced by a changed copy. While
// another program holds it so, Lock waits, and calls waiting once.
func Lock(ctx context.Context, path string, waiting func()) (*Locked, error) {
	const pause = 20 * time.Millisecond
	told := false
	for ctx.Err() == nil {
		locked, err := lockIfFree(path)
		if !errors.Is(err, errBusy) {
			return locked, err
		}
		if !told {
			told = true
			waiting()
		}
		time.Sleep(pause)
	}
	return nil, ctx.Err()
}

var errBusy = errors.New("another program holds the lock")

func lockIfFree(path string) (*Locked, error) {
	if IsDevice(path) {
		return nil, errors.New("is not a regular file, so it cannot be changed")
	}
	unlockName, err := lockName(path)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		unlockName()
		return nil, err
	}
	l := &Locked{File: file, path: path, unlockName: sync.OnceFunc(unlockName)}
	if err := l.acquire(); err != nil {
		l.Release()
		return nil, err
	}
	return l, nil
}

func (l *Locked) acquire() error {
	busy, err := tryLock(l.File)
	if err != nil {
		return err
	}
	l.info, err = l.Stat()
	if err != nil {
		return err
	}
	// The last holder of the lock may have replaced the file since it was opened here.
	if busy || !l.unchanged() {
		return errBusy
	}
	return nil
}

// unchanged reports whether the path still leads to the file as it was when it was locked.
func (l *Locked) unchanged() bool {
	now, err := os.Stat(l.path)
	if err != nil || !os.SameFile(l.info, now) {
		return false
	}
	// The mode counts, since a draft has inherited the earlier one.
	return now.Size() == l.info.Size() && now.Mode() == l.info.Mode() && now.ModTime().Equal(l.info.ModTime())
}

// ErrChangedMeanwhile refuses to replace a file by something that was made from an older version of it.
var ErrChangedMeanwhile = errors.New("another program changed it in the meantime, so it stays as that left it")

// LastCheck comes just before the rename. It notices a program that has replaced the file without taking the lock.
func (l *Locked) LastCheck() error {
	if !l.unchanged() {
		return ErrChangedMeanwhile
	}
	if !RenamesOverOpenFiles {
		_ = l.Close() // only read
	}
	return nil
}

// ModTime returns the time that the file had when it was locked.
func (l *Locked) ModTime() time.Time { return l.info.ModTime() }

// Release closes the file, and ends the lock.
func (l *Locked) Release() {
	_ = l.Close() // only read
	l.unlockName()
}
