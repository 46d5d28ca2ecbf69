//go:build !unix

package nobody

import "testing"

func rerun(t *testing.T) { t.Skip("cannot become an ordinary user on this system") }
