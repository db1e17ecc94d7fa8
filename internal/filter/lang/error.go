package lang

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Error is a fault at a place in a query.
type Error struct {
	Message string
	// Offset and Length are in bytes. Length is 0 where something is missing.
	Offset, Length int
	// Suggestion, if set, is text to put in that place.
	Suggestion string
}

func (e *Error) Error() string {
	if e.Suggestion == "" {
		return e.Message
	}
	return fmt.Sprintf("%s; did you mean %s?", e.Message, e.Suggestion)
}

// place is a range of the query's bytes.
type place struct{ start, end int }

func (at place) errorf(format string, args ...any) *Error {
	return &Error{Message: fmt.Sprintf(format, args...), Offset: at.start, Length: at.end - at.start}
}

func (e *Error) suggest(text string) *Error {
	e.Suggestion = text
	return e
}

// misspelt gives the candidate that word is probably a typo of, or "". That is one edit away, or two
// for a word of seven characters or more. Swapping two neighbours counts as one edit.
func misspelt(word string, candidates []string) string {
	size := utf8.RuneCountInString(word)
	if size > 40 {
		return ""
	}
	word = strings.ToLower(word)
	best := ""
	maxEdits := 1
	if size >= 7 {
		maxEdits = 2
	}
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, lower)
		if distance == 2 && transposed(word, lower) {
			distance = 1
		}
		if distance <= maxEdits {
			best = candidate
			maxEdits = distance - 1
		}
	}
	return best
}

func transposed(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}

// nearest is misspelt, but falls back on the first candidate that holds the word or starts it.
func nearest(word string, candidates []string) string {
	if best := misspelt(word, candidates); best != "" || len(word) < 3 {
		return best
	}
	word = strings.ToLower(word)
	for _, candidate := range candidates {
		if lower := strings.ToLower(candidate); strings.Contains(lower, word) || strings.HasPrefix(word, lower) {
			return candidate
		}
	}
	return ""
}
