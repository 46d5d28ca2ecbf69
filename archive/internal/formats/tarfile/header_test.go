package tarfile

import (
	"archive/tar"
	"fmt"
	"slices"
	"testing"

	"harc/archive/internal/core/account"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/formats/compressor"
	"harc/internal/disk"
	"harc/internal/testkit/check"
)

func TestDialectsAreMended(t *testing.T) {
	plain := file(t, "a", "one")
	patched := func(at int, text string) []byte { return forged(t, tar.TypeReg, "a", "one", patch{at, text}) }
	for name, entry := range map[string][]byte{
		"rubbish in the mode": patched(modeField.at, "644 junk"),
		"rubbish in an ID":    patched(gidField.at, "0junk"),
		"rubbish in the size": patched(sizeField.at, " 3 junk"),
		"a binary size":       patched(sizeField.at, "\x80\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x03"),
		"an unknown type":     forged(t, 'Z', "a", "one"),
		"pax of Solaris":      slices.Concat(forged(t, solarisPAX, "pax", paxData("path=a")), file(t, "other", "one")),
		"a long name":         slices.Concat(forged(t, tar.TypeGNULongName, "long", "a"), file(t, "other", "one")),
		"padded records":      slices.Concat(forged(t, tar.TypeXHeader, "pax", paxData("a=b")+string(endBlocks)), plain),
		"no numbers":          slices.Concat(pax(t, "uid=x", "gid=", "mtime=1.x", "mtime=x", "atime=x", "ctime=x"), plain),
		"a label":             slices.Concat(forged(t, gnuLabel, "label", ""), forged(t, gnuRenames, "n", "list"), plain),
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, entry, file(t, "z", "last"), endBlocks)
			check.Strings(t, got.Lines, "a: one", "z: last")
			if got.Pieces[0].Mode != 0o644 {
				t.Errorf("the mode is %v", got.Pieces[0].Mode)
			}
		})
	}
}

func TestFoldersComeInSeveralForms(t *testing.T) {
	sized := forged(t, tar.TypeDir, "sized", "", patch{sizeField.at, "00000001000"})
	old := forged(t, tar.TypeReg, "oldx", "", patch{3, "/"})
	check.Strings(t, read(t, sized, forged(t, gnuFolder, "gnu", "names"), old, endBlocks).Lines, "sized/", "gnu/", "old//")
}

func TestWhatHarcCannotHoldIsNamed(t *testing.T) {
	for typeFlag, why := range map[byte]string{
		tar.TypeFifo: "", tar.TypeChar: "device", tar.TypeBlock: "device", tar.TypeSymlink: "without a target",
		gnuContinued: "earlier volume", starInode: "only its metadata",
	} {
		var reasons []error
		to := entry.Consumer{Accept: entry.AcceptAll, Take: func(p *entry.Piece) error {
			reasons = append(reasons, p.Err)
			return nil
		}}
		archive := slices.Concat(forged(t, typeFlag, "a", ""), endBlocks)
		check.Must(t, open(t, compressor.None, asFile(archive)).Scan(t.Context(), to))
		check.Errors(t, reasons, problem.ErrLeftOut, why)
	}
	got := read(t, forged(t, solarisACL, "a", "acl"),
		pax(t, nfs4Key+"=x", "SCHILY.acl.access=nonsense", "uid=-1"), file(t, "a", ""), endBlocks)
	check.Errors(t, got.Warnings, problem.ErrApproximated, "Solaris", `"nonsense" is no rule`, "NFSv4")
	if len(got.Pieces) != 1 || got.Pieces[0].Owner != nil || got.Pieces[0].Xattrs != nil {
		t.Errorf("got %+v", got.Pieces)
	}
}

func TestGlobalRecordsCountUnlessAnEntryHasItsOwn(t *testing.T) {
	global := func(records ...string) []byte { return forged(t, tar.TypeXGlobalHeader, "global", paxData(records...)) }
	f := forged(t, tar.TypeReg, "a", "", patch{timeField.at, "00000000001"})
	var got []string
	for _, p := range read(t, f,
		global("uid=7", "gid=8", "uname=u", "gname=g", "mtime=1000.5"), f,
		pax(t, "uid=9", "mtime=2.25"), f,
		global("uname=", "gid=", "mtime=-1.5"), f, endBlocks).Pieces {
		got = append(got, fmt.Sprint(*p.Owner, p.ModTime.UnixMilli()))
	}
	check.Strings(t, got, "{0 0  } 1000", "{7 8 u g} 1000500", "{9 8 u g} 2250", "{7 0  g} -1500")
}

func TestAttributesComeInSeveralForms(t *testing.T) {
	const plainACL = "user::rw-,group::r--,other::---"
	got := read(t, pax(t,
		xattrKey+"user.gnu%3D%25%20=1",
		bsdXattrKey+"user.bsd%20=Mg==",
		bsdXattrKey+"user.both%20=b2xk", xattrKey+"user.both%20=3",
		bsdXattrKey+"user.bad=!",
		selinuxKey+"=4",
		"SCHILY.acl.access="+plainACL, "SCHILY.acl.default="+plainACL,
	), file(t, "a", ""), endBlocks)
	var lines []string
	for _, x := range got.Pieces[0].Xattrs {
		if x.Name == disk.DefaultACL {
			x.Value = aclText(x.Value)
		}
		lines = append(lines, x.Name+"|"+x.Value)
	}
	check.Strings(t, lines, "security.selinux|4", disk.DefaultACL+"|"+plainACL, "user.both |3", "user.bsd |2", "user.gnu=%%20|1")
}

func TestACLsAreReadInEveryDialect(t *testing.T) {
	var accounts account.Directory
	for text, want := range map[string]string{
		"other::--x,user:9:r,user:8:w,u::rwx": "user::rwx,user:8:-w-,user:9:r--,other::--x",
		"g::r-- #effective, not a rule\n m:w": "group::r--,mask::-w-",
		"default:group:stranger:r-x:44,d:o:r": "group:44:r-x,other::r--",
		"user:1:r--:2":                        "user:2:r--",
	} {
		acl, err := parseACL(text, &accounts)
		check.Must(t, err)
		check.Strings(t, []string{aclText(acl)}, want)
	}
	for _, text := range []string{"user", "::r", "x::r", "user::rq", "mask:1:r", "d"} {
		_, err := parseACL(text, &accounts)
		check.Error(t, err, errRule, text)
	}
	for _, text := range []string{"user:no such name:r", "group:no such name:r"} {
		_, err := parseACL(text, &accounts)
		check.Error(t, err, errAccount, text)
	}
}

func TestACLsAreKeptAsLinuxKeepsThem(t *testing.T) {
	const want = "\x02\x00\x00\x00" + "\x01\x00\x06\x00\xff\xff\xff\xff" + "\x08\x00\x01\x00\x2c\x00\x00\x00"
	acl, err := parseACL("user::rw-,group:44:--x", nil)
	check.Must(t, err)
	check.Strings(t, []string{acl}, want)
	for _, broken := range []string{"", want[1:], "\x03" + want[1:], want + "\x03\x00\x00\x00\x00\x00\x00\x00"} {
		check.Strings(t, []string{aclText(broken)}, "")
	}
}
