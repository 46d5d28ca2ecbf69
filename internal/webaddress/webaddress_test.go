package webaddress

import "testing"

func TestIs(t *testing.T) {
	for text, want := range map[string]bool{
		"http://host/a": true, "HTTPS://host": true, "ftp://host/a": false, "http:/a": false, "a/http://b": false, "": false,
	} {
		if Is(text) != want {
			t.Errorf("Is(%q) is not %v", text, want)
		}
	}
}

func TestShownAndFileName(t *testing.T) {
	for _, c := range []struct{ address, shown, name string }{
		{"https://me:secret@host:8/d/a%20b.harc?sig=x/secret.zip#secret", "https://host:8/d/a%20b.harc", "a b.harc"},
		{"https://secret@host", "https://host", "download"},
		{"http://me:sec/ret@host/a.harc", "http://...", "download"},
		{"http://host/a/%2e%2e", "http://host/a/%2e%2e", "download"},
		{"http://host/..%2F..%5Cb", "http://host/..%2F..%5Cb", "b"},
	} {
		if shown, name := Shown(c.address), FileName(c.address); shown != c.shown || name != c.name {
			t.Errorf("%s is shown as %s and named %s", c.address, shown, name)
		}
	}
}

func TestHide(t *testing.T) {
	for message, want := range map[string]string{
		`not also "https://me:p@ss@host/a?sig=x&b='y'z"`: `not also "https://host/a"`,
		"http:/me:secret@host/a?sig=x: no such file":     "http:/host/a: no such file",
		"http://host/a@b is fine, is it not?":            "http://host/a@b is fine, is it not?",
	} {
		if got := Hide(message); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
