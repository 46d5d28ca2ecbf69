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

var globalKeys = []string{"mtime", "uid", "gid", "uname", "gname"}

// learn takes in a global header.
func (g *globalRecords) learn(h *tar.Header) {
	if *g == nil {
		*g = globalRecords{}
	}
	for _, key := range globalKeys {
		if value, ok := h.PAXRecords[key]; ok {
			(*g)[key] = value
		}
	}
}

// complete fills in the header of an entry.
func (g globalRecords) complete(h *tar.Header) {
	for key, value := range g {
		_, hasOwn := h.PAXRecords[key]
		if value != "" && !hasOwn { // An empty value has cancelled an earlier one.
			setField(h, key, value)
		}
	}
}

func setField(h *tar.Header, key, value string) {
	switch key {
	case "uname":
		h.Uname = value
	case "gname":
		h.Gname = value
	default:
		setNumber(h, key, value)
	}
}

// setNumber leaves a field alone if the value is no number.
func setNumber(h *tar.Header, key, value string) {
	whole, fraction, _ := strings.Cut(value, ".")
	number, err := strconv.ParseInt(whole, 10, 64)
	if err != nil {
		return
	}
	switch key {
	case "uid":
		h.Uid = int(number)
	case "gid":
		h.Gid = int(number)
	case "mtime":
		rest, _ := time.ParseDuration("0." + fraction + "s") // 0 if there is none
		if strings.HasPrefix(whole, "-") {
			rest = -rest
		}
		h.ModTime = time.Unix(number, int64(rest))
	}
}
