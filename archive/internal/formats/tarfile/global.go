package tarfile

import (
	"archive/tar"
	"strconv"
	"strings"
	"time"
)

// globalRecords holds what global pax headers have said of times and owners. It
// counts for every later entry that has no pax record of its own for that.
type globalRecords map[string]string

// apply takes in a global header, or completes any other.
func (g *globalRecords) apply(h *tar.Header) {
	if h.Typeflag == tar.TypeXGlobalHeader && *g == nil {
		*g = globalRecords{}
	}
	if *g == nil {
		return
	}
	for _, key := range []string{"mtime", "uid", "gid", "uname", "gname"} {
		switch value, own := h.PAXRecords[key]; {
		case own && h.Typeflag == tar.TypeXGlobalHeader:
			(*g)[key] = value
		case !own && (*g)[key] != "":
			setField(h, key, (*g)[key])
		}
	}
}

// setField leaves a field alone if the value is no number where it should be.
func setField(h *tar.Header, key, value string) {
	whole, fraction, _ := strings.Cut(value, ".")
	switch number, err := strconv.ParseInt(whole, 10, 64); {
	case key == "uname":
		h.Uname = value
	case key == "gname":
		h.Gname = value
	case err != nil:
	case key == "uid":
		h.Uid = int(number)
	case key == "gid":
		h.Gid = int(number)
	default:
		rest, _ := time.ParseDuration("0." + fraction + "s") // 0 if there is none
		if strings.HasPrefix(whole, "-") {
			rest = -rest
		}
		h.ModTime = time.Unix(number, int64(rest))
	}
}
