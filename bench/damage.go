package main

import "fmt"

// Each tool gets its own way to recover. Its exit code is of no account here.
func (l *lab) damage() (string, error) {
	want, _, err := contentsOf(l.path("folders/source"))
	if err != nil {
		return "", err
	}
	const salvage = "harc unpack -q --salvage a.bin -C out"
	// With -q, zip -FF writes an empty archive.
	const fixZip = "rm -f fixed.zip; yes | timeout 300 zip -FF a.bin --out fixed.zip || true; unzip -qo fixed.zip -d out"
	title := fmt.Sprintf("Files of %d: recovered / corrupt under their normal name", len(want))
	t := newTable(title, "4 KiB zeroed in the middle", "cut in half")
	for _, c := range []struct {
		tool
		how, recover string
	}{
		{harc(""), "`unpack --salvage`", salvage},
		{harc("--solid"), "`unpack --salvage`", salvage},
		{zipTool, "`unzip`", "unzip -qo a.bin -d out"},
		{zipTool, "`zip -FF`, `unzip`", fixZip},
		{tarWith("zstd -T0 -3"), "`zstd -d | tar x`", "zstd -dc <a.bin | tar x -C out"},
	} {
		cells := []string{code(c.name) + ", then " + c.how}
		for _, harm := range []string{
			`dd if=/dev/zero of=a.bin bs=1 count=4096 seek=$half conv=notrunc status=none`,
			`truncate -s $half a.bin`,
		} {
			script := fmt.Sprintf("%s; (%s); half=$(($(stat -c %%s a.bin) / 2)); %s; (%s) || true",
				cleanUp, c.pack, harm, c.recover)
			if _, err := shell(l.scratch, script, "folders/source"); err != nil {
				return "", err
			}
			got, _, err := contentsOf(l.path("out"))
			if err != nil {
				return "", err
			}
			intact, wrong := 0, 0
			for path, hash := range got {
				if original, real := want[path]; hash == original {
					intact++
				} else if real {
					wrong++
				}
			}
			cells = append(cells, fmt.Sprintf("%d / %d", intact, wrong))
		}
		t.row(cells...)
	}
	return t.String(), nil
}
