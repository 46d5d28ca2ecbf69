package crypt

import (
	"bytes"

	"filippo.io/age"
)

// A FileKey is the key with which age has encrypted one file. It opens that file
// without the secret key of any recipient, and exists only in memory. The zero value holds none.
type FileKey struct{ key []byte }

// Keeping returns a Lock that writes the same as l, and leaves the key of each file that it seals in k.
func (l Lock) Keeping(k *FileKey) Lock {
	if l == nil {
		return nil
	}
	return append(Lock{keyTap{l[0], k}}, l[1:]...)
}

// Keyring returns what opens the latest file, or nil if none was sealed.
func (k *FileKey) Keyring() *Keyring {
	if k.key == nil {
		return nil
	}
	return &Keyring{identities: new(identities), fileKey: k.key}
}

// A keyTap is a recipient that looks at the file key on its way to another.
type keyTap struct {
	age.Recipient
	kept *FileKey
}

// WrapWithLabels implements age.RecipientWithLabels. By the labels, age refuses to mix recipients that weaken each other.
func (t keyTap) WrapWithLabels(fileKey []byte) ([]*age.Stanza, []string, error) {
	t.kept.key = bytes.Clone(fileKey)
	if labelled, ok := t.Recipient.(age.RecipientWithLabels); ok {
		return labelled.WrapWithLabels(fileKey)
	}
	stanzas, err := t.Wrap(fileKey)
	return stanzas, nil, err
}
