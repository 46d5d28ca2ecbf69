package tarfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"harc/archive/internal/core/account"
	"harc/internal/disk"
)

// A pax header holds a POSIX ACL as text, such as "user::rw-,user:44:r--,...".
// harc holds it as Linux does, in an attribute: a version, and then for each
// rule a tag, the permissions and an ID, in little-endian order.

// aclAttributes gives the attribute for each key of a pax record.
var aclAttributes = map[string]string{"SCHILY.acl.access": disk.AccessACL, "SCHILY.acl.default": disk.DefaultACL}

const (
	aclVersion  = 2
	aclRuleSize = 8
	// An ACL with only the rules for owner, group and others says no more than the mode.
	plainACLSize = 4 + 3*aclRuleSize

	tagOwner, tagUser, tagOwnGroup, tagGroup, tagMask, tagOther = 1, 2, 4, 8, 16, 32
)

var tagNames = map[uint16]string{tagOwner: "user", tagUser: "user", tagOwnGroup: "group", tagGroup: "group", tagMask: "mask", tagOther: "other"}

type aclRule struct {
	tag, permissions uint16
	id               uint32
}

func parseACL(text string, accounts *account.Directory) (string, error) {
	var rules []aclRule
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		for written := range strings.SplitSeq(line, ",") {
			if written = strings.TrimSpace(written); written == "" {
				continue
			}
			rule, err := parseRule(strings.Split(written, ":"), accounts)
			if err != nil {
				return "", fmt.Errorf("%q %w", written, err)
			}
			rules = append(rules, rule)
		}
	}
	slices.SortStableFunc(rules, func(a, b aclRule) int { return cmp.Or(cmp.Compare(a.tag, b.tag), cmp.Compare(a.id, b.id)) })
	acl := binary.LittleEndian.AppendUint32(nil, aclVersion)
	for _, r := range rules {
		acl = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(acl, r.tag), r.permissions)
		acl = binary.LittleEndian.AppendUint32(acl, r.id)
	}
	return string(acl), nil
}

var (
	errRule    = errors.New("is no rule")
	errAccount = errors.New("names a user or group that this system does not know")
)

// parseRule reads kind:name:permissions. star and bsdtar add the name's number.
func parseRule(fields []string, accounts *account.Directory) (r aclRule, err error) {
	if fields[0] == "default" || fields[0] == "d" {
		fields = fields[1:]
	}
	if len(fields) == 2 { // Solaris gives the mask and others no empty name
		fields = []string{fields[0], "", fields[1]}
	}
	if len(fields) < 3 || fields[0] == "" || strings.Trim(fields[2], "rwx-") != "" {
		return r, errRule
	}
	for i, letter := range "xwr" {
		if strings.ContainsRune(fields[2], letter) {
			r.permissions |= 1 << i
		}
	}
	r.tag, r.id = map[byte]uint16{'u': tagOwner, 'g': tagOwnGroup, 'm': tagMask, 'o': tagOther}[fields[0][0]], math.MaxUint32
	if r.tag == 0 || r.tag > tagOwnGroup && fields[1] != "" {
		return r, errRule
	}
	if fields[1] == "" {
		return r, nil
	}
	lookUp := accounts.UserID
	if r.tag *= 2; r.tag == tagGroup {
		lookUp = accounts.GroupID
	}
	for _, number := range []string{fields[len(fields)-1], fields[1]} {
		if id, err := strconv.ParseUint(number, 10, 32); err == nil {
			r.id = uint32(id)
			return r, nil
		}
	}
	var known bool
	if r.id, known = lookUp(fields[1]); !known {
		return r, errAccount
	}
	return r, nil
}

// aclText reverses parseACL. It returns "" for an attribute that is no ACL.
func aclText(acl string) string {
	data := []byte(acl)
	if len(data)%aclRuleSize != 4 || binary.LittleEndian.Uint32(data) != aclVersion {
		return ""
	}
	var rules []string
	for rule := range slices.Chunk(data[4:], aclRuleSize) {
		tag, name := binary.LittleEndian.Uint16(rule), ""
		if tagNames[tag] == "" {
			return ""
		}
		if tag == tagUser || tag == tagGroup {
			name = strconv.FormatUint(uint64(binary.LittleEndian.Uint32(rule[4:])), 10)
		}
		rules = append(rules, tagNames[tag]+":"+name+":"+fs.FileMode(rule[2] & 7).String()[7:])
	}
	return strings.Join(rules, ",")
}
