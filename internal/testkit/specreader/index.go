package specreader

import "slices"

const (
	maxPageContent  = 16 * mib
	maxDescriptions = 16384
)

// A description is what the index says of a section, or ought to.
type description struct {
	kind, method     int
	beforeBody, body int
	records          []record
}

// An index holds the pages against the sections that came before them. A
// description that equals a valid section is valid, so it needs no other check.
type index struct {
	undescribed []description
	next        int // offset of the first undescribed section
	firstPage   int // its offset, or 0 before there is one
}

func (x *index) begun() bool { return x.firstPage != 0 }

func (x *index) expect(d description) { x.undescribed = append(x.undescribed, d) }

func (x *index) checkPage(s section) {
	if !x.begun() {
		x.firstPage = s.offset
	}
	start, total := s.payload.varint(), s.payload.varint()
	least, greatest := string(s.payload.bytes()), string(s.payload.bytes())
	size := atMost(s.payload.varint(), maxPageContent, "content of a page")
	content := &cursor{data: s.content(size)}
	rejectIf(start != uint64(x.next), "page does not start where the one before ends")

	var records list
	var paths []string
	for count := 1; content.left() > 0; count++ {
		rejectIf(count > maxDescriptions, "too many descriptions in a page")
		d := readDescription(content, &records)
		x.match(d)
		for _, r := range d.records {
			paths = append(paths, r.Path)
		}
	}

	rejectIf(total != uint64(x.next)-start, "page gives a wrong total size")
	if len(paths) == 0 {
		paths = []string{""}
	}
	rejectIf(least != slices.Min(paths) || greatest != slices.Max(paths), "page gives a wrong range of paths")
}

func readDescription(c *cursor, records *list) description {
	var d description
	d.kind = c.u8()
	d.method = c.u8()
	d.beforeBody = atMost(c.varint(), maxPayload, "described payload")
	d.body = atMost(c.varint(), maxPayload, "described body")
	switch d.kind {
	case kindEntry:
		d.records = records.read(c, 1)
	case kindSolid:
		d.records = records.read(c, c.varint())
	}
	return d
}

// match holds d against the first section that is not yet described.
func (x *index) match(d description) {
	rejectIf(len(x.undescribed) == 0, "index describes more sections than there are")
	s := x.undescribed[0]
	same := d.kind == s.kind && d.method == s.method && d.beforeBody == s.beforeBody && d.body == s.body &&
		slices.EqualFunc(d.records, s.records, sameRecord)
	rejectIf(!same, "description differs from its section")
	x.undescribed = x.undescribed[1:]
	x.next += frameSize + d.beforeBody + d.body
}

func (x *index) checkTrailer(s section) {
	rejectIf(s.coding != coding{method: methodStore}, "trailer has a wrong coding")
	want := s.offset
	if x.begun() {
		want = x.firstPage
	}
	rejectIf(s.payload.unsigned(64) != uint64(want), "trailer does not point at the index")
	s.content(0)
	rejectIf(len(x.undescribed) > 0, "index leaves sections out")
}
