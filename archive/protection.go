package archive

// This file keeps a conversion from dropping encryption or parity without a word.

import (
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats"
)

// guardProtection warns of new keys, and of parity that the output will lack. An archive that replaces itself keeps its parity.
func (c *conversion) guardProtection(asked Encryption) {
	isResealed := c.inPlace && c.in.keyring != nil && c.out.lock != nil
	if isResealed && !c.in.keyring.Confirms(asked.Passphrase, asked.Recipients) {
		c.in.report.Warn(problem.Remark(newReaders))
	}
	if c.out.parity > 0 || c.in.stored.Blob == nil { // A stream shows its parity only at its end.
		return
	}
	percent := c.in.parityPercent()
	if c.inPlace && c.out.format.Has(formats.Extras) {
		c.out.parity = percent
	} else if percent > 0 {
		c.in.report.Warn(problem.Remark("the input has parity, but the output does not"))
	}
}

// guardEncryption is for when the entries have been picked. A format with passwords has
// an index, so there has been a survey, and that has asked for the password if any is needed.
func (c *conversion) guardEncryption() error {
	c.out.decrypted = c.in.keyring != nil || c.in.password.Used()
	switch {
	case !c.out.decrypted && c.mustDecrypt:
		return c.needlessPassphrase()
	case !c.out.decrypted, c.out.lock != nil:
		return nil
	case c.inPlace:
		return problem.BadOptions("the archive is encrypted, and would be replaced by one that is not; " +
			"encrypt the output or give it another name")
	}
	c.in.report.Warn(problem.Remark("the input is encrypted, but the output is not"))
	return nil
}

func (c *conversion) needlessPassphrase() error {
	const needless = "the input needs no passphrase, and "
	if !c.out.format.Has(formats.Extras) {
		return problem.BadOptions(needless + cannotEncrypt(c.out.format))
	}
	return problem.BadOptions(needless + "the output is not to get one")
}
