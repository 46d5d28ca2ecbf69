package archive

// This file keeps a conversion from dropping encryption or parity without a word.

import (
	"context"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
	"harc/archive/internal/stages/pick"
)

// guardProtection warns of encryption and parity that the output will lack. An
// archive that replaces itself loses neither.
func (c *conversion) guardProtection(asked Encryption) error {
	if c.in.keyring != nil {
		if err := c.noteDecryption(); err != nil {
			return err
		}
		if c.inPlace && !c.in.keyring.Confirms(asked.Passphrase, asked.Recipients) {
			c.in.report.Warn(problem.Remark(newReaders))
		}
	}
	if c.out.parity > 0 || c.in.stored.Blob == nil { // A stream shows its parity only at its end.
		return nil
	}
	percent := c.in.parityPercent()
	if c.inPlace && c.out.format.Has(formats.Extras) {
		c.out.parity = percent
	} else if percent > 0 {
		c.in.report.Warn(problem.Remark("the input has parity, but the output does not"))
	}
	return nil
}

// noteDecryption is called when the input turns out to be encrypted. Only the first call counts.
func (c *conversion) noteDecryption() error {
	if c.decrypts {
		return nil
	}
	c.decrypts = true
	c.out.decrypted = true
	if c.out.lock != nil {
		return nil
	}
	if c.inPlace {
		return problem.BadOptions("the archive is encrypted, and would be replaced by one that is not; " +
			"encrypt the output or give it another name")
	}
	c.in.report.Warn(problem.Remark("the input is encrypted, but the output is not"))
	return nil
}

// pickGuarded picks the entries. A survey asks for any password, so what
// follows from that is settled before anything is written.
func (c *conversion) pickGuarded(ctx context.Context, needs pick.Needs) (*pick.Picker, error) {
	if c.mustDecrypt {
		needs.Survey = pick.IfPossible
	}
	surveyed := false
	needs.Rehearse = func(ctx context.Context, survey entry.Source) error {
		surveyed = true
		return survey(ctx, entry.Consumer{Accept: entry.AcceptAll, Withdraw: entry.IgnoreWithdrawal})
	}
	entries, err := c.in.pick(ctx, needs)
	if err != nil {
		return nil, err
	}
	if !surveyed {
		c.out.decrypted = true // Any entry may yet have a password.
		return entries, nil
	}
	return entries, c.settleEncryption()
}

// settleEncryption is for when all entries have been seen.
func (c *conversion) settleEncryption() error {
	const needless = "the input needs no passphrase, and "
	switch {
	case c.in.password.Used():
		return c.noteDecryption()
	case c.decrypts || !c.mustDecrypt:
		return nil
	case !c.out.format.Has(formats.Extras):
		return problem.BadOptions(needless + cannotEncrypt(c.out.format))
	}
	return problem.BadOptions(needless + "the output is not to get one")
}
