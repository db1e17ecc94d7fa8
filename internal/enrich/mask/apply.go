package mask

import (
	"slices"
	"strings"
	"unicode/utf8"

	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

// Span masks a normalised span, and leaves it normalised. Masking it again changes nothing.
func (rs *Rules) Span(s *span.Span) { rs.SpanWith(s, genai.Normalizer{}) }

// SpanWith is Span for a span that this normalizer has normalised.
func (rs *Rules) SpanWith(s *span.Span, normalizer genai.Normalizer) {
	found := &secrets{rules: rs}
	for _, r := range rs.rules {
		(&finder{rule: r, secrets: found}).inSpan(s)
	}
	if len(found.found) > 0 {
		rewriteSpan(s, found.remove)
		normalizer.Normalize(s)
	}
	// Normalisation may join parts into a secret that no raw text holds whole. Such a secret cannot be
	// cut out of the raw span, so all content is dropped.
	if rs.usageOnly || len(found.found) > 0 && (found.remainIn(s.Input) || found.remainIn(s.Output) ||
		found.remainIn(string(s.Metadata.AppendJSON(nil)))) {
		keepUsageOnly(s)
	}
}

// Score masks a score. An evaluator may quote any field of the span, so every rule applies to the label,
// reason and metadata. Only the rules for the whole span or for scores apply to its name and author.
func (rs *Rules) Score(score *span.Score) {
	if rs.usageOnly {
		score.Reason, score.Metadata = "", ""
		if score.Type == "text" {
			score.Label = ""
		}
	}
	masked := rs.maskDetached("scores", []*string{&score.Name, &score.EvaluatorID, &score.Source, &score.Author}, &score.Label, &score.Reason, &score.Metadata)
	if metadata, _ := compactJSON(score.Metadata); masked && !strings.HasPrefix(metadata, "{") {
		score.Metadata = ""
	}
}

// File masks an attachment, and tells whether it may be kept. Every rule applies to a file in UTF-8,
// which may have come from any field. Other files are media, and stay as they are.
func (rs *Rules) File(name *string, data *[]byte) bool {
	if rs.usageOnly {
		return false
	}
	if !utf8.Valid(*data) {
		rs.maskDetached("", []*string{name})
	} else if text := string(*data); rs.maskDetached("", []*string{name}, &text) {
		*data = []byte(text)
	}
	return true
}

// maskDetached masks texts that are stored apart from a span's content, and tells whether it found a
// secret. Every rule applies to written; only those for the whole span or for field apply to labels.
func (rs *Rules) maskDetached(field string, labels []*string, written ...*string) bool {
	all := slices.Concat(labels, written)
	found := &secrets{rules: rs}
	for _, r := range rs.rules {
		texts := written
		if !r.broad && (len(r.path) == 0 || r.path[0] == field) {
			texts = all
		}
		for _, text := range texts {
			(&finder{rule: r, secrets: found}).in(*text, place{}, 0)
		}
	}
	if len(found.found) == 0 {
		return false
	}
	for _, text := range all {
		*text = found.remove(*text, place{})
	}
	return true
}
