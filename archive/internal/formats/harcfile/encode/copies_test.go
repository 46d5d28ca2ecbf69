package encode

import (
	"fmt"
	"io"
	"testing"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/fingerprint"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/driver"
	"harc/format"
	"harc/internal/testkit/check"
)

func TestCopiesEndTheirSectionSortedButBeforeHardLinks(t *testing.T) {
	r := write(t, solid, original(file("a", "one")),
		copyOf("a", file("z", "one")), copyOf("a", entrytest.Linked(file("y", "one"))), file("b", "two"),
		entrytest.Hardlink("link", "y"), copyOf("a", file("c", "one")))
	check.Strings(t, r.layout(t), "a 3, b 3, y copy a, z copy a, link hardlink y, c copy a")
}

func TestACopyFarFromItsOriginalTakesItsPlace(t *testing.T) {
	r := write(t, plain, original(file("a", "one")), file("between", "x"),
		copyOf("a", file("b", "one")), copyOf("a", file("c", "one")))
	check.Strings(t, r.layout(t), "a 3", "between 1", "b 3, c copy b")
}

func TestAHardLinkThatComesAsAFileStandsInForItsOriginal(t *testing.T) {
	link := each(original(file("link", "one")), func(p *entry.Piece) { p.LinkOf = "gone" })
	check.Strings(t, write(t, plain, link, copyOf("gone", file("b", "one"))).layout(t), "link 3, b copy link")
}

func TestEveryPartOfALargeOriginalIsMarked(t *testing.T) {
	content := noise(mib + 1)
	r := write(t, plain, original(file("a", content)), copyOf("a", entrytest.CutFile("b", content, mib)))
	check.Strings(t, r.layout(t), "a 1048576 copied", "a 1 copied, b copy a")
	r.holds(t, "a: "+content, "b: "+content)
}

func TestCopiesDoNotOverfillASection(t *testing.T) {
	entries := hold.List{original(file("a", "one"))}
	for i := range format.MaxParts + 1 {
		entries = append(entries, copyOf("a", file(fmt.Sprint(i), "one")))
	}
	check.Strings(t, write(t, solid, entries...).layout(t)[1:], "16383 3, 16384 copy 16383")
}

func TestACopyNeverNamesAnOriginalThatChanged(t *testing.T) {
	for name, c := range map[string]struct {
		now  string
		err  error
		want []string
	}{
		"rewritten":  {"new", problem.ErrChanged, []string{"a: new"}},
		"shrunk":     {"o", problem.ErrChanged, []string{"a: o"}},
		"unreadable": {"", problem.LeftOut("a", io.ErrClosedPipe), nil},
	} {
		t.Run(name, func(t *testing.T) {
			for _, opts := range []driver.WriteOptions{plain, solid} {
				r := write(t, opts, failing(original(file("a", "old")), c.now, c.err),
					copyOf("a", entrytest.Linked(entrytest.CutFile("b", "old", 2))), copyOf("a", file("c", "old")),
					entrytest.Hardlink("link", "b"), entrytest.Symlink("s", "a"))
				r.holds(t, append(c.want, "s -> a", "b: old", "c: old", "link => b")...)
				check.Errors(t, r.warnings, c.err, "")
			}
		})
	}
}

func TestAChangeInAnEarlyPartOfAnOriginalCounts(t *testing.T) {
	content := noise(mib + 1)
	changed := original(entrytest.CutFile("a", content, mib))
	failing(changed[:1], zeros(mib), problem.ErrChanged)
	r := write(t, plain, changed, copyOf("a", file("b", content)))
	r.holds(t, "a: "+zeros(mib)+content[mib:], "b: "+content)
}

// A file that is mapped into memory can change while its size and times stay, so that only its bytes tell.
func TestAnOriginalMustHaveTheCRCThatItsCopiesWereFoundBy(t *testing.T) {
	hashed := noise(mib + 1)
	for now, want := range map[string][]string{
		hashed:             nil,
		"!" + hashed[1:]:   {"a"},
		hashed[:mib] + "!": {"a"},
	} {
		first := each(original(entrytest.CutFile("a", now, mib)), func(p *entry.Piece) {
			p.HasCRC = true
			p.CRC = fingerprint.CRC([]byte(hashed))
		})
		r := write(t, plain, first, copyOf("a", file("b", hashed)))
		r.holds(t, "a: "+now, "b: "+hashed)
		check.Errors(t, r.warnings, problem.ErrChanged, want...)
	}
}

func TestAFileThatIsRefusedIsNoOriginal(t *testing.T) {
	refused := each(original(file("a", "one")), func(p *entry.Piece) { p.Err = problem.LeftOut("a", io.ErrClosedPipe) })
	r := write(t, solid, refused, copyOf("a", file("b", "one")), copyOf("a", file("c", "one")))
	check.Strings(t, r.layout(t), "b 3, c copy b")
}

func TestPostponedCopiesLeaveTheirCluster(t *testing.T) {
	c := &entry.Cluster{SectionSize: 3}
	changed := failing(original(file("a", "old")), "new", problem.ErrChanged)
	r := write(t, solid, inCluster(c, changed),
		inCluster(c, copyOf("a", file("b", "old"))), inCluster(c, copyOf("a", file("c", "old"))))
	check.Strings(t, r.layout(t), "a 3", "b 3, c 3")
}
