// Package mask takes text out of spans before they are stored. A rule finds text in one field of the
// normalised span; every copy of that text is then replaced throughout the raw span, in whatever
// encoding it stands, and the span is normalised again.
package mask

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"spanwell/internal/span/limits"
)

// Settings is a project's masking, in the form of Brokle's "masking" object with two more members.
type Settings struct {
	// Enabled is true when absent.
	Enabled  *bool     `json:"enabled,omitempty"`
	Patterns []Pattern `json:"patterns"`
	// Presets names ready-made rules, which apply to the whole span.
	Presets []string `json:"presets,omitempty"`
	// UsageOnly keeps a span's timing, model, usage and labels, and none of its content.
	UsageOnly bool `json:"usageOnly,omitempty"`
}

// Pattern is one rule.
type Pattern struct {
	// Field is a path such as input.messages[*].content. "*", or none, is the whole span.
	Field string `json:"field,omitempty"`
	// Regex is in RE2's syntax.
	Regex string `json:"regex"`
	// Replacement may refer to the regex's groups as ${1}. It is [MASKED] when absent.
	Replacement *string `json:"replacement,omitempty"`
}

// Rules are compiled settings. They are safe for concurrent use.
type Rules struct {
	rules     []*rule
	usageOnly bool
}

// Load compiles stored settings. It gives nil for settings that mask nothing, and an error for any
// that it does not wholly understand.
func Load(stored []byte) (*Rules, error) {
	if len(stored) == 0 {
		return nil, nil
	}
	var settings Settings
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&settings); err != nil {
		return nil, err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("text follows the settings")
	}
	return settings.Compile()
}

// Compile checks every rule, enabled or not. It gives nil for settings that mask nothing.
func (s Settings) Compile() (*Rules, error) {
	if len(s.Patterns) > limits.MaskingRules {
		return nil, &limits.Error{What: "masking patterns", Limit: limits.MaskingRules}
	}
	compiled := &Rules{usageOnly: s.UsageOnly}
	for i, pattern := range s.Patterns {
		r, err := newRule(pattern)
		if err != nil {
			return nil, fmt.Errorf("patterns[%d].%w", i, err)
		}
		compiled.rules = append(compiled.rules, r)
	}
	for _, name := range s.Presets {
		preset, ok := presets[name]
		if !ok {
			return nil, fmt.Errorf("a preset must be one of %s, not %.50q", strings.Join(Presets(), ", "), name)
		}
		for _, regex := range preset.regexes {
			r, err := newRule(Pattern{Regex: regex, Replacement: &preset.replacement})
			if err != nil {
				return nil, err
			}
			r.accepts = preset.accepts
			compiled.rules = append(compiled.rules, r)
		}
	}
	if s.Enabled != nil && !*s.Enabled || len(compiled.rules) == 0 && !s.UsageOnly {
		return nil, nil
	}
	return compiled, nil
}

// Presets lists the names of the ready-made rules.
func Presets() []string { return slices.Sorted(maps.Keys(presets)) }
