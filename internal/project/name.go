package project

import (
	"strings"
	"unicode"

	"spanwell/internal/span/limits"
)

// IsTitle tells whether a text can name a saved view or an alert: one line, neither blank nor too long.
func IsTitle(text string) bool {
	return strings.TrimSpace(text) != "" && len(text) <= limits.ProjectNameBytes && !strings.ContainsFunc(text, unicode.IsControl)
}
