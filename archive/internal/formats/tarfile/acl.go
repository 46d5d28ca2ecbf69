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
	aclVersion    = 2
	aclHeaderSize = 4
	aclRuleSize   = 8
	// An ACL with only the rules for owner, group and others says no more than the mode.
	plainACLSize = aclHeaderSize + 3*aclRuleSize

	noID = math.MaxUint32
)

// A tag says whom a rule is for. Linux wants the rules in this order.
const (
	tagOwner = 1 << iota
	tagUser
	tagOwnGroup
	tagGroup
	tagMask
	tagOther
)

var tagNames = map[uint16]string{
	tagOwner: "user", tagUser: "user", tagOwnGroup: "group", tagGroup: "group", tagMask: "mask", tagOther: "other",
}

// These give the tag for the first letter of a rule that has no name, and of one that has.
var (
	unnamedTags = map[byte]uint16{'u': tagOwner, 'g': tagOwnGroup, 'm': tagMask, 'o': tagOther}
	namedTags   = map[byte]uint16{'u': tagUser, 'g': tagGroup}
)

type aclRule struct {
	tag, permissions uint16
	id               uint32
}

// parseACL turns text into an attribute. Rules end in a comma or with their line, and # starts a comment.
func parseACL(text string, accounts *account.Directory) (string, error) {
	var rules []aclRule
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		for written := range strings.SplitSeq(line, ",") {
			written = strings.TrimSpace(written)
			if written == "" {
				continue
			}
			rule, err := parseRule(written, accounts)
			if err != nil {
				return "", fmt.Errorf("%q %w", written, err)
			}
			rules = append(rules, rule)
		}
	}
	slices.SortStableFunc(rules, compareRules)
	acl := binary.LittleEndian.AppendUint32(nil, aclVersion)
	for _, r := range rules {
		acl = binary.LittleEndian.AppendUint16(acl, r.tag)
		acl = binary.LittleEndian.AppendUint16(acl, r.permissions)
		acl = binary.LittleEndian.AppendUint32(acl, r.id)
	}
	return string(acl), nil
}

func compareRules(a, b aclRule) int {
	if a.tag != b.tag {
		return cmp.Compare(a.tag, b.tag)
	}
	return cmp.Compare(a.id, b.id)
}

var (
	errRule    = errors.New("is no rule")
	errAccount = errors.New("names a user or group that this system does not know")
)

// parseRule reads kind:name:permissions. star and bsdtar add the name's number.
func parseRule(written string, accounts *account.Directory) (aclRule, error) {
	fields := strings.Split(written, ":")
	if fields[0] == "default" || fields[0] == "d" {
		fields = fields[1:]
	}
	if len(fields) == 2 { // For the mask and for others, Solaris leaves out the empty name.
		fields = slices.Insert(fields, 1, "")
	}
	if len(fields) < 3 || fields[0] == "" {
		return aclRule{}, errRule
	}
	kind := fields[0][0]
	name := fields[1]
	tag := unnamedTags[kind]
	if name != "" {
		tag = namedTags[kind]
	}
	permissions, ok := parsePermissions(fields[2])
	if tag == 0 || !ok {
		return aclRule{}, errRule
	}

	rule := aclRule{tag: tag, permissions: permissions, id: noID}
	if name == "" {
		return rule, nil
	}
	rule.id, ok = idOf(tag, name, fields[len(fields)-1], accounts)
	if !ok {
		return aclRule{}, errAccount
	}
	return rule, nil
}

func parsePermissions(text string) (bits uint16, ok bool) {
	for i, letter := range "xwr" {
		if strings.ContainsRune(text, letter) {
			bits |= 1 << i
		}
	}
	return bits, strings.Trim(text, "rwx-") == ""
}

// idOf prefers a number at the end of a rule, then a name that is a number, and only then asks this system.
func idOf(tag uint16, name, lastField string, accounts *account.Directory) (id uint32, ok bool) {
	for _, text := range []string{lastField, name} {
		if number, err := strconv.ParseUint(text, 10, 32); err == nil {
			return uint32(number), true
		}
	}
	if tag == tagGroup {
		return accounts.GroupID(name)
	}
	return accounts.UserID(name)
}

// aclText reverses parseACL. It returns "" for an attribute that is no ACL.
func aclText(acl string) string {
	data := []byte(acl)
	if len(data)%aclRuleSize != aclHeaderSize || binary.LittleEndian.Uint32(data) != aclVersion {
		return ""
	}
	var rules []string
	for stored := range slices.Chunk(data[aclHeaderSize:], aclRuleSize) {
		rule := aclRule{
			tag:         binary.LittleEndian.Uint16(stored),
			permissions: binary.LittleEndian.Uint16(stored[2:]),
			id:          binary.LittleEndian.Uint32(stored[4:]),
		}
		if tagNames[rule.tag] == "" {
			return ""
		}
		rules = append(rules, rule.String())
	}
	return strings.Join(rules, ",")
}

func (r aclRule) String() string {
	name := ""
	if r.tag == tagUser || r.tag == tagGroup {
		name = strconv.FormatUint(uint64(r.id), 10)
	}
	// As a mode, the permissions are those of others, which are written last.
	mode := fs.FileMode(r.permissions).String()
	return tagNames[r.tag] + ":" + name + ":" + mode[len(mode)-len("rwx"):]
}
