package sevenzipfile

import (
	"context"
	"fmt"
	"io"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
)

// A 7z has nothing to check a password by, except that what it decrypts can be decoded.
var errWrongPassword = problem.Phrase(driver.ErrWrongPassword, "wrong password, or the 7z is damaged")

// maxRoundsLog limits key stretching as 7-Zip does. It writes 19.
const maxRoundsLog = 24

var errRounds = driver.Limit(fmt.Sprintf("its password is hashed more than 2^%d times, which is harc's limit", maxRoundsLog))

func fitAES(c *coder) ([]byte, int64, error) {
	const roundsMask, noHashing, hasSaltOrIV, hasIV = 0x3f, 0x3f, 0xc0, 0x40
	if len(c.properties) == 0 {
		return nil, 0, errProperties
	}
	first := c.properties[0]
	roundsLog := first & roundsMask
	switch {
	case roundsLog > maxRoundsLog && roundsLog != noHashing:
		return nil, 0, errRounds
	case first&hasSaltOrIV == 0: // The library insists on an IV. One that is absent is zero.
		return []byte{first | hasIV, 0, 0}, 0, nil
	}
	return c.properties, 0, nil
}

// isDamage reports whether an error from decoding blames the bytes, and not a limit or the reading of them.
func isDamage(err error) bool { return damage.IsFault(fault("", err)) }

// findPassword asks for the password, and keeps the spelling with which read finds no damage.
func (a *Archive) findPassword(read func(decoder) error) error {
	var failure error
	err := a.opts.Password.Try(func(password string) error {
		d := decoder{file: a.decoder.file, password: password}
		failure = read(d)
		if isDamage(failure) {
			return errWrongPassword
		}
		a.decoder = d
		a.unlocked = failure == nil
		return nil
	})
	if err != nil {
		return passwordError{err}
	}
	return failure
}

// A passwordError says that there is no password, or not the right one. It needs no further words.
type passwordError struct{ cause error }

func (e passwordError) Error() string { return e.cause.Error() }
func (e passwordError) Unwrap() error { return e.cause }

// unlock finds the password before the content of an encrypted item is read.
func (a *Archive) unlock(ctx context.Context, wanted *item) error {
	if !a.unlocked && a.locked == nil {
		a.locked = a.findPassword(func(d decoder) error { return a.probe(ctx, d, wanted.block) })
	}
	return a.locked
}

// probe tries a password on a block and, since that may be damaged, on a few others.
func (a *Archive) probe(ctx context.Context, d decoder, wanted *block) error {
	const maxOthers = 3
	var failure error
	var others []*item
	var latest *block
	for _, it := range itemsWhere(a.items, func(it *item) bool { return it.size > 0 }) {
		startsBlock := it.block != latest
		latest = it.block
		switch {
		case !startsBlock:
		case it.block == wanted:
			failure = a.probeItem(ctx, d, it)
		case len(others) < maxOthers && it.block.encrypted() && it.block.readable() == nil:
			others = append(others, it)
		}
	}
	if !isDamage(failure) {
		return failure
	}
	for _, it := range others {
		if a.probeItem(ctx, d, it) == nil {
			return nil
		}
	}
	return failure
}

// probeItem reads the first item of a block. A wrong password soon fails
// in a decompressor. Without one it fails only at the CRC, however far that is.
func (a *Archive) probeItem(ctx context.Context, d decoder, first *item) error {
	const enough = 64 << 10
	size := first.size
	if first.block.compression() != "" {
		size = min(size, enough)
	}
	s := startStream(ctx, d, first.block, size, buffersInTurn, &a.buffers)
	defer s.stop()
	_, err := io.CopyN(io.Discard, &memberReader{stream: s, member: first.member}, size)
	return err
}
