package project

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"spanwell/internal/span"
)

// Bounds of a project's own attributes.
const (
	maxAttributeKeys     = 16
	maxAttributeKeyBytes = 256
)

// Attributes names the attributes in which a project's spans hold their user and their thread. The
// first that a span has counts, before those of every convention.
type Attributes struct {
	User   []string `json:"user"`
	Thread []string `json:"thread"`
}

// IsZero tells whether no attribute is named.
func (a Attributes) IsZero() bool { return len(a.User) == 0 && len(a.Thread) == 0 }

// Check tells why the attributes cannot be set.
func (a Attributes) Check() error {
	if len(a.User) > maxAttributeKeys || len(a.Thread) > maxAttributeKeys {
		return fmt.Errorf("user and thread may each name at most %d attributes", maxAttributeKeys)
	}
	for _, key := range slices.Concat(a.User, a.Thread) {
		if key == "" || key != strings.TrimSpace(key) || len(key) > maxAttributeKeyBytes {
			return fmt.Errorf("%.80q is no attribute's name: give 1 to %d bytes, with no space at either end", key, maxAttributeKeyBytes)
		}
	}
	return nil
}

// Spellings gives the values under which a deletion's user or thread may be stored. Release 6e07e3e kept
// the quotes and the escapes of an id that was sent as JSON text, in which Python escapes all but ASCII.
func (d Deletion) Spellings() []string {
	if d.Field != "user" && d.Field != "thread" {
		return []string{d.Value}
	}
	quoted := string(span.AppendQuoted(nil, d.Value))
	var ascii []byte
	for _, unit := range utf16.Encode([]rune(quoted)) {
		if unit < 0x7f {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return slices.Compact([]string{d.Value, quoted, string(ascii)})
}
