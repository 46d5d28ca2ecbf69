package agekey

import (
	"regexp"
	"sync"
)

// secrets matches secret keys, also those that are quoted, escaped, in lower case or cut short.
var secrets = sync.OnceValue(func() *regexp.Regexp {
	const (
		native = `AGE-(SECRET-KEY|PLUGIN)-[A-Z-]*1[0-9A-Z]{16,}`
		block  = `-*BEGIN [A-Z0-9 ]*PRIVATE KEY(?s:.*?)(END [A-Z0-9 ]*PRIVATE KEY-*|$)`
		// The base64 of "openssh-key-v1" starts a key that has lost its first line.
		body = `b3BlbnNzaC1rZXktdjE[0-9A-Za-z+/=\\\s]*`
	)
	return regexp.MustCompile("(?i)" + native + "|" + block + "|" + body)
})

// HoldsSecret reports whether there is a secret key anywhere in a text.
func HoldsSecret(text string) bool { return secrets().MatchString(text) }

// Hide takes the secret keys out of a message, which may repeat whatever was typed.
func Hide(message string) string { return secrets().ReplaceAllLiteralString(message, "[a secret key]") }
