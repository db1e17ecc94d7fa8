package mask

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"spanwell/internal/span/limits"
)

const (
	defaultReplacement = "[MASKED]"
	// sampleAttributeKey is a typical key. A regex that matches it is broad: it would also match keys, roles and models.
	sampleAttributeKey = "gen_ai.prompt.0.content"
)

type rule struct {
	*matcher
	// path is empty for the whole span.
	path        path
	replacement string
	expands     bool
	// broad marks a regex such as .+ or \d+, which must not take a span's structure apart.
	broad   bool
	accepts func(text string, start, end int) bool
}

// newRule compiles a pattern. An error starts with the name of the pattern's member that is wrong.
func newRule(pattern Pattern) (*rule, error) {
	r := &rule{replacement: defaultReplacement}
	var err error
	if r.path, err = parsePath(pattern.Field); err != nil {
		return nil, fmt.Errorf("field %.200q: %w", pattern.Field, err)
	}
	if pattern.Regex == "" {
		return nil, errors.New("regex is missing; (?s).+ masks a whole field")
	}
	if strings.Contains(pattern.Regex, "\b") {
		return nil, errors.New(`regex holds a backspace; in JSON a word boundary is written \\b`)
	}
	if r.matcher, err = newMatcher(pattern.Regex); err != nil {
		return nil, fmt.Errorf("regex is not in RE2's syntax, which has no look-around and no back-references: %w", err)
	}
	r.broad = r.regex.FindString(sampleAttributeKey) != ""
	if pattern.Replacement != nil {
		r.replacement = *pattern.Replacement
	}
	if len(r.replacement) > limits.ReplacementBytes {
		return nil, &limits.Error{What: "replacement", Limit: limits.ReplacementBytes, Size: true}
	}
	return r, r.checkReferences()
}

var reference = regexp.MustCompile(`\$\$|\$\{(\w+)\}|\$(\w+)`)

// checkReferences checks that each $1 or ${name} in the replacement is a group of the regex. If the regex
// has no groups, a dollar sign is plain text.
func (r *rule) checkReferences() error {
	if r.regex.NumSubexp() == 0 {
		return nil
	}
	for _, found := range reference.FindAllStringSubmatch(r.replacement, -1) {
		name := found[1] + found[2]
		if name == "" {
			continue
		}
		if number, err := strconv.Atoi(name); r.regex.SubexpIndex(name) < 0 && (err != nil || number < 1 || number > r.regex.NumSubexp()) {
			return fmt.Errorf("replacement refers to %s, which is no group of the regex; write a group as ${1} and a dollar sign as $$", found[0])
		}
		r.expands = true
	}
	return nil
}

func (r *rule) replacementFor(text string, match []int) string {
	if r.expands {
		return string(r.regex.ExpandString(nil, r.replacement, text, match))
	}
	return r.replacement
}

// isMasked tells whether a stretch of text lies within a replacement, so that masking a span again
// leaves it as it is.
func (rs *Rules) isMasked(text string, start, end int) bool {
	for _, r := range rs.rules {
		if spare := len(r.replacement) - (end - start); spare >= 0 &&
			strings.Contains(text[max(start-spare, 0):min(end+spare, len(text))], r.replacement) {
			return true
		}
	}
	return false
}
