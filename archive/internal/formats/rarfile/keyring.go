package rarfile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/formats/driver"
)

// A keyring makes each key once. Only the goroutine that opens or scans the archive uses it.
type keyring struct {
	password *driver.Password
	proven   *string // the spelling that has opened something
	keys     map[ingredients]func() *key
}

type ingredients struct {
	recipe
	password string
}

// lazy returns a key that is made by whoever needs it first, so that workers share the work where salts differ.
func (r *keyring) lazy(l *lock, password string) func() *key {
	in := ingredients{l.recipe, password}
	if r.keys == nil {
		r.keys = map[ingredients]func() *key{}
	}
	if r.keys[in] == nil {
		r.keys[in] = sync.OnceValue(func() *key { return in.stretch(password) })
	}
	return r.keys[in]
}

func (r *keyring) derive(l *lock, password string) *key { return r.lazy(l, password)() }

func (r *keyring) passesCheck(l *lock, password string) bool {
	return bytes.Equal(r.derive(l, password).check, l.check)
}

var errWrongOrDamaged = fmt.Errorf("%w, or the archive is damaged", driver.ErrWrongPassword)

// blamePassword is for a failure to read what a password without a check has decrypted.
func blamePassword(err error) error {
	if damage.IsFault(explain("", err)) || errors.Is(err, driver.ErrLimit) {
		return errWrongOrDamaged
	}
	return err
}

// unlock gives an encrypted file its key.
func (d *directory) unlock(ctx context.Context, f *file) error {
	if f.lock == nil || f.key != nil {
		return nil
	}
	if f.lock.check == nil && d.keys.proven != nil {
		f.key = d.keys.lazy(f.lock, *d.keys.proven)
		return nil
	}
	return d.keys.password.Try(func(password string) error {
		if f.lock.check == nil {
			if err := d.tryOut(ctx, f, password); err != nil {
				return err
			}
		} else if !d.keys.passesCheck(f.lock, password) {
			return driver.ErrWrongPassword
		}
		d.keys.proven = &password
		f.key = d.keys.lazy(f.lock, password)
		return nil
	})
}

// tryOut tests a password by decoding, which is the only way in RAR 3. It
// takes several files, so that damage to one does not pass for a wrong password.
func (d *directory) tryOut(ctx context.Context, wanted *file, password string) (verdict error) {
	for _, f := range d.witnesses(wanted) {
		trial := *f
		trial.key = d.keys.lazy(f.lock, password)
		content := d.openAlone(ctx, &trial)
		_, err := io.Copy(io.Discard, io.LimitReader(content, maxWhole))
		content.close()
		if err == nil {
			return nil
		}
		verdict = blamePassword(err)
		if !errors.Is(verdict, driver.ErrWrongPassword) {
			break
		}
	}
	return verdict
}

// witnesses returns files that soon show a wrong key: the wanted one or the first of its block, and the smallest.
func (d *directory) witnesses(wanted *file) []*file {
	const others = 2
	if wanted.block != nil {
		wanted = wanted.block.files[0]
	}
	isUseless := func(f *file) bool {
		canBeRead := f.lock != nil && f.index == 0 && f.unreadable == nil && f.lost == nil
		return !canBeRead || f.size == 0 || f.link != noLink || f.isFolder || (f.block == nil && f.size > maxWhole)
	}
	files := slices.DeleteFunc(slices.Clone(d.files), func(f *file) bool { return f == wanted || isUseless(f) })
	slices.SortStableFunc(files, func(a, b *file) int { return cmp.Compare(a.size, b.size) })
	files = files[:min(len(files), others)]
	if isUseless(wanted) {
		return files
	}
	return slices.Insert(files, 0, wanted)
}
