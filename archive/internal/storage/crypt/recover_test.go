package crypt_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"filippo.io/age/armor"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/crypt"
	"harc/archive/internal/storage/spill"
	"harc/format"
	"harc/internal/testkit/check"
)

func (f ageFile) recover(r io.Reader, how crypt.Recovery) *storage.Input {
	f.t.Helper()
	how.Spill = new(spill.File)
	f.t.Cleanup(how.Spill.Close)
	in, err := keyringOf(f.t, f.key.secret).Recover(f.t.Context(), storage.NewInput(r), how)
	check.Must(f.t, err)
	return in
}

func (f ageFile) armored() string {
	var text strings.Builder
	w := armor.NewWriter(&text)
	_, err := w.Write(f.sealed)
	check.Must(f.t, errors.Join(err, w.Close()))
	return text.String()
}

// without returns the content with zeros for some chunks.
func (f ageFile) without(chunks ...int) []byte {
	content := bytes.Clone(f.content)
	for _, n := range chunks {
		clear(content[n*chunk:][:chunk])
	}
	return content
}

// recovers reads a damaged file in every way, and wants one fault for each of the texts.
func (f ageFile) recovers(damaged, want []byte, texts ...string) {
	f.t.Helper()
	for _, way := range []struct {
		r            io.Reader
		randomAccess bool
	}{{bytes.NewReader(damaged), false}, {bytes.NewBuffer(damaged), false}, {bytes.NewBuffer(damaged), true}} {
		var faults damage.Log
		in := f.recover(way.r, crypt.Recovery{Faults: &faults, RandomAccess: way.randomAccess})
		_, err := in.Peek(storage.MaxPeek) // as is done before the format is known
		check.Must(f.t, err)
		in.Gaps.Fill()
		got, err := io.ReadAll(in.Reader())
		if err != nil || !bytes.Equal(got, want) || way.randomAccess && in.Blob == nil {
			f.t.Errorf("%T, %t: got %d bytes and %v", way.r, way.randomAccess, len(got), err)
		}
		check.Errors(f.t, told(&faults), format.ErrDamaged, texts...)
	}
}

func TestRecoveryPutsEachChunkAtItsOffset(t *testing.T) {
	f := newAgeFile(t, 6)
	f.recovers(f.damagedIn(0, 3, 4), f.without(0, 3, 4), "lacks 3 chunks")
	f.recovers(f.damagedIn(1, 5), f.without(1)[:5*chunk], "lacks 1 chunk of 64 KiB, and its end")
	f.recovers(f.sealed[:f.chunkAt(2)], f.content[:2*chunk], "cut short")
	f.recovers(slices.Concat(f.sealed, []byte{0}), f.content, "do not belong")

	shortened := slices.Delete(bytes.Clone(f.sealed), f.chunkAt(1), f.chunkAt(1)+512)
	f.recovers(shortened, f.without(1), "lacks 1 chunk")
	asLongAsBefore := slices.Insert(shortened, f.chunkAt(4), make([]byte, 512)...)
	f.recovers(asLongAsBefore, f.without(1, 4), "lacks 2 chunks")
}

func TestAGapIsAnErrorUntilItIsFilled(t *testing.T) {
	f := newAgeFile(t, 3)
	for _, r := range []io.Reader{bytes.NewReader(f.damagedIn(1)), bytes.NewBuffer(f.damagedIn(1))} {
		got, err := io.ReadAll(f.open(r, new(damage.Log)).Reader())
		check.Error(t, err, storage.ErrGap, "")
		if !bytes.Equal(got, f.content[:chunk]) {
			t.Errorf("%T: got %d bytes", r, len(got))
		}
	}
}

func TestAFileWithoutAnyChunkIsNotEmpty(t *testing.T) {
	f := newAgeFile(t, 1)
	in := f.open(bytes.NewBuffer(f.sealed[:f.chunkAt(0)+100]), new(damage.Log))
	in.Gaps.Fill()
	_, err := io.ReadAll(in.Reader())
	check.Error(t, err, format.ErrDamaged, "anywhere")
}

func TestRecoveryGoesOnPastDamagedArmor(t *testing.T) {
	f := newAgeFile(t, 3)
	text := f.armored()
	middle := len(text) / 2
	line := middle + strings.IndexByte(text[middle:], '\n') + 1
	f.recovers([]byte(strings.ReplaceAll(text, "\n", "\r\n")+" \n"), f.content)
	f.recovers([]byte(text[:line+1]+"!"+text[line+2:]), f.without(1), "armor", "lacks 1 chunk")
	f.recovers([]byte(text[:line+1]+text[line+500:]), f.without(1), "armor", "lacks 1 chunk")
}

func TestArmorThatAgeRefusesIsAFaultEvenIfNothingIsLost(t *testing.T) {
	f := newAgeFile(t, 1)
	text := f.armored()
	line := 1000 + strings.IndexByte(text[1000:], '\n') + 1
	for _, harmless := range []string{
		text[:len(text)-5],
		strings.TrimSuffix(text, armor.Footer+"\n"),
		text + "-- \n",
		text + armor.Footer,
		text + strings.Repeat(" ", 1024),
		text[:line] + "\n" + text[line:],
		text[:line] + " " + text[line:],
		text[:line+4] + "\n" + text[line+4:],
		text[:line-1] + text[line:],
		text[:line] + strings.Repeat("\x00", 10_000) + "\n" + text[line:],
	} {
		f.recovers([]byte(harmless), f.content, "armor")
	}
}
