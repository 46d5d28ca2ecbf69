package driver

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage/spill"
	"harc/internal/accent"
)

// ErrWrongPassword is for a password that does not open a zip, 7z or RAR.
var ErrWrongPassword = problem.Phrase(problem.ErrWrongKey, "wrong password")

// A Password opens what another archiver has encrypted. The user is asked for it
// once, when it is first needed. A nil Password is one that was not given.
type Password struct {
	spellings func() ([]string, error)
	given     atomic.Bool
}

// NewPassword returns the password that ask gives, which may be nil. From the moment
// that it is known, all that goes into the spill file is encrypted.
func NewPassword(ask func() (string, error), spill *spill.File) *Password {
	if ask == nil {
		return nil
	}
	p := new(Password)
	p.spellings = sync.OnceValues(func() ([]string, error) {
		password, err := ask()
		if err != nil {
			return nil, err
		}
		spill.MakeSecret()
		p.given.Store(true)
		return accent.Spellings(password), nil
	})
	return p
}

// Spellings returns the texts to try. It fails with problem.ErrNoKey if there is no password and nobody
// to ask. Only the goroutine that opens or scans the archive may be the first to call it.
func (p *Password) Spellings() ([]string, error) {
	if p == nil {
		return nil, fmt.Errorf("%w with a password, and none was given", problem.ErrNoKey)
	}
	return p.spellings()
}

// Try calls open with each spelling, until it returns anything but ErrWrongPassword.
func (p *Password) Try(open func(password string) error) error {
	spellings, err := p.Spellings()
	for _, password := range spellings {
		err = open(password)
		if !errors.Is(err, ErrWrongPassword) {
			break
		}
	}
	return err
}

// Used reports whether the password was needed and given.
func (p *Password) Used() bool { return p != nil && p.given.Load() }
