// Package webaddress recognises http and https addresses, and keeps their secrets out of messages.
//
// The secrets of an address are its user, its password and its query, which holds the signature of a signed link.
package webaddress

import (
	"net/url"
	"path"
	"regexp"
	"strings"
	"sync"
)

// Is reports whether a text starts as an address does. It may still be malformed.
func Is(text string) bool {
	scheme, _, found := strings.Cut(text, "://")
	return found && (strings.EqualFold(scheme, "http") || strings.EqualFold(scheme, "https"))
}

// Shown returns an address without its secrets. In a malformed one they could be anywhere, so only the scheme is left.
func Shown(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		scheme, _, _ := strings.Cut(address, ":")
		return scheme + "://..."
	}
	return parsed.Scheme + "://" + parsed.Host + parsed.EscapedPath()
}

// FileName returns the last name in the path of an address, or "download" if there is none.
func FileName(address string) string {
	const nameless = "download"
	parsed, err := url.Parse(address)
	if err != nil {
		return nameless
	}
	name := path.Base(strings.ReplaceAll(parsed.Path, `\`, "/"))
	if strings.Trim(name, "./") == "" {
		return nameless
	}
	return name
}

// These patterns also match an address that was cleaned as a path, and so has lost a slash.
var (
	withUser  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)(https?:/+)[^/\s]*@`) })
	withQuery = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)(https?:/[^\s?]*)\?\S*[^\s"':;,]`) })
)

// Hide takes the secrets out of the addresses in a message, which may repeat whatever was typed.
func Hide(message string) string {
	message = withUser().ReplaceAllString(message, "$1")
	return withQuery().ReplaceAllString(message, "$1")
}
