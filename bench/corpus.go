package main

import (
	"bytes"
	"errors"
	"image/jpeg"
	"log"
	"os"
	"path/filepath"

	"golang.org/x/image/bmp"
)

// compressible are the folders over which means are taken.
var compressible = []string{"source", "docs", "text", "tables", "binary"}

// recipeTools are shell functions. fetch unpacks Debian packages into the current folder, without installing them.
// pick copies the files that pass some tests of find(1) into one flat folder. Of several with one name, it takes the first.
const recipeTools = `fetch() {
	apt-get download -qq "$@" 2>/dev/null || { apt-get update -qq && apt-get download -qq "$@"; }
	for deb in *.deb; do dpkg-deb -x "$deb" .; done
}
pick() {
	find usr -type f \( "${@:2}" \) | LC_ALL=C sort | while read -r file; do
		[[ -e $1/${file##*/} ]] || cp -p "$file" "$1"
	done
}
`

// recipes fill the folder $1.
var recipes = map[string]string{
	"folders/source": `cp -a "$(go env GOROOT)/src/." "$1"`,
	"folders/binary": `cp -a "$(go env GOTOOLDIR)/." "$1"`,
	"folders/docs":   `fetch python3.11-doc; cp -a usr/share/doc/python3.11/html/. "$1"; find "$1" -type l -delete`,
	"folders/text":   `fetch dict-gcide; gzip -dc <usr/share/dictd/gcide.dict.dz >"$1/gcide.txt"`,
	"folders/tables": `fetch unicode-data ieee-data; cp usr/share/{unicode/*.txt,ieee-data/*.csv,ieee-data/*.txt} "$1"`,
	"folders/media":  `fetch mate-backgrounds; cp -a usr/share/backgrounds/mate/. "$1"`,
	"folders/versions": `apt-get update -qq
		fetch $(apt-cache pkgnames linux-headers- | grep -E '^linux-headers-[0-9.]+-[0-9]+-common$' | sort -V | tail -5)
		cp -a usr/src/. "$1"; find "$1" -type l -delete`,
	"folders/releases": `fetch libclang-{13..16}-dev
		for number in {13..16}; do cp -a "usr/lib/llvm-$number/include" "$1/$number"; done`,
	"folders/photos": `fetch mate-backgrounds lomiri-wallpapers-20.04
		pick "$1" -regex '.*/\(nature\|backgrounds\)/[^/]*\.jpg'`,
	"folders/documents": `fetch r-doc-pdf libreoffice-common; pick "$1" -name '*.pdf' -o -name '*.ot[gpst]' -o -name '*.od[pst]'`,
	"folders/packages":  `fetch ant libguava-java libmaven3-core-java manpages-dev; pick "$1" -name '*.jar' -o -name '*.gz'`,
	"folders/drawings":  `fetch debian-handbook; pick "$1" -path '*/en-US/*.png'`,
	"folders/compiler":  `cp -a "$(go env GOROOT)/src/cmd/compile/." "$1"`,
	"folders/runtime":   `cp -a "$(go env GOROOT)"/src/{runtime,net,go} "$1"`,
	"folders/crypto":    `cp -a "$(go env GOROOT)"/src/{crypto,math,encoding} "$1"`,
	"folders/library":   `fetch python3.11-doc; cp -a usr/share/doc/python3.11/html/library/. "$1"`,
	"folders/tool":      `cp -a "$(go env GOTOOLDIR)/compile" "$1"`,
	"folders/tools":     `cp -a "$(go env GOTOOLDIR)"/{link,vet,asm} "$1"`,
	"kinds": `fetch mate-backgrounds alsa-utils debian-reference-en debian-policy
		cp usr/share/backgrounds/mate/nature/Dune.jpg "$1/photo.jpg"
		cp usr/share/backgrounds/mate/abstract/Silk.png "$1/picture.png"
		cp usr/share/sounds/alsa/Front_Center.wav "$1/speech.wav"
		cd usr/share/debian-reference
		gzip -dc debian-reference.en.txt.gz >"$1/book.txt"
		cp debian-reference.en.pdf "$1/book.pdf"
		cp "$(find "$OLDPWD" -name '*.epub' -type f | head -1)" "$1/book.epub"`,
}

// buildCorpus makes those of the named folders that are not there yet.
func buildCorpus(corpus string, names []string) error {
	if err := os.MkdirAll(filepath.Join(corpus, "folders"), 0o777); err != nil {
		return err
	}
	for _, name := range names {
		target := filepath.Join(corpus, name)
		if _, err := os.Stat(target); err == nil {
			continue
		}
		log.Printf("building %s", target)
		work, err := os.MkdirTemp(corpus, "unfinished-")
		if err != nil {
			return err
		}
		_, err = shell(work, recipeTools+`mkdir "$1"; `+recipes[name]+`; mv "$1" "$2"`, filepath.Join(work, "result"), target)
		if err := errors.Join(err, os.RemoveAll(work)); err != nil {
			return err
		}
	}
	return nil
}

// bitmapOf returns a JPEG's pixels as a BMP file.
func bitmapOf(photo []byte) ([]byte, error) {
	pixels, err := jpeg.Decode(bytes.NewReader(photo))
	if err != nil {
		return nil, err
	}
	var bitmap bytes.Buffer
	err = bmp.Encode(&bitmap, pixels)
	return bitmap.Bytes(), err
}
