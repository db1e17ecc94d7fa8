package mask

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/enrich/genai"
)

// longSecret is the length from which any occurrence of a secret counts as a copy. A shorter one,
// such as "42", counts only as a word of its own or where its rule matches it.
const longSecret = 6

type secret struct {
	rule        *rule
	replacement string
	// certain is set for a secret that is masked even in a key, a role or a model.
	certain bool
	// crossesTokens is set for a match that spans several JSON tokens, such as a key and its value.
	crossesTokens bool
}

// secrets are the texts that the rules found in one span.
type secrets struct {
	rules        *Rules
	conversation *genai.Conversation

	found map[string]secret
	// lengths maps the first longSecret bytes of the long secrets to their lengths, longest first, and starts
	// marks each secret's first byte. With them, search time hardly grows with the number of secrets.
	lengths       map[string][]int
	starts        [256]bool
	shortRules    []*rule
	crossesTokens bool
}

func (s *secrets) add(text string, found secret) {
	if known, ok := s.found[text]; ok && (known.certain || !found.certain) || text == found.replacement {
		return
	}
	if s.found == nil {
		s.found, s.lengths = map[string]secret{}, map[string][]int{}
	}
	s.found[text], s.starts[text[0]] = found, true
	s.crossesTokens = s.crossesTokens || found.crossesTokens
	if len(text) < longSecret {
		if !slices.Contains(s.shortRules, found.rule) {
			s.shortRules = append(s.shortRules, found.rule)
		}
	} else if lengths := s.lengths[text[:longSecret]]; !slices.Contains(lengths, len(text)) {
		lengths = append(lengths, len(text))
		slices.SortFunc(lengths, func(a, b int) int { return b - a })
		s.lengths[text[:longSecret]] = lengths
	}
}

// edit replaces a stretch of a text.
type edit struct {
	start, end int
	text       string
}

// remove gives a text without the secrets. All else stays as it was written, and JSON stays valid.
func (s *secrets) remove(text string, at place) string { return apply(text, s.edits(text, at, 0)) }

func apply(text string, edits []edit) string {
	if len(edits) == 0 {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	copied := 0
	for _, e := range edits {
		out.WriteString(text[copied:max(copied, e.start)])
		out.WriteString(e.text)
		copied = e.end
	}
	out.WriteString(text[copied:])
	return out.String()
}

// edits finds the copies in every layer of a text before any is replaced, since replacing one could
// hide the rest of another that overlaps it. The edits are sorted, and do not overlap.
func (s *secrets) edits(text string, at place, layer int) []edit {
	if compact, isJSON := compactJSON(text); isJSON && layer < maxLayers {
		edits := s.inJSON(text, at, layer)
		// A secret that spans tokens was perhaps found with other white space than it has here.
		if s.crossesTokens && compact != text && len(s.copies(compact, isCrossing)) > len(s.copies(text, isCrossing)) {
			return []edit{{0, len(text), apply(compact, s.inJSON(compact, at, layer))}}
		}
		return edits
	}
	var edits []edit
	if e, decoded := decodeLayer(text); e != nil && layer < maxLayers {
		edits = e.toEncodedEdits(text, s.edits(decoded, at, layer+1))
	}
	if !at.isUsage(text) {
		edits = append(edits, s.copies(text, func(found secret) bool { return found.certain || !at.isStructure(text) })...)
	}
	return merge(edits)
}

func isCrossing(found secret) bool { return found.crossesTokens }

func (s *secrets) inJSON(text string, at place, layer int) []edit {
	var edits []edit
	for t := range tokens(text, at.key) {
		content := text[t.start:t.end]
		within := backslashes.toEncodedEdits(content, s.edits(backslashes.decode(content), t.place, layer+1))
		if t.isNumber && len(within) > 0 {
			within = []edit{{0, len(content), jsontext.Quote(s.remove(content, t.place))}}
		}
		for _, e := range within {
			edits = append(edits, edit{t.start + e.start, t.start + e.end, e.text})
		}
	}
	if s.crossesTokens {
		edits = append(edits, s.copies(text, isCrossing)...)
	}
	return merge(edits)
}

// copies finds, without decoding the text, each occurrence of a secret for which counts is true.
func (s *secrets) copies(text string, counts func(secret) bool) (edits []edit) {
	consider := func(start, end int) bool {
		found, ok := s.found[text[start:end]]
		ok = ok && counts(found) && !s.rules.isMasked(text, start, end)
		if ok {
			edits = append(edits, edit{start, end, found.replacement})
		}
		return ok
	}
	for start, covered := 0, 0; start < len(text); start++ {
		if !s.starts[text[start]] {
			continue
		}
		for _, length := range s.lengths[text[start:min(start+longSecret, len(text))]] {
			if end := start + length; end <= covered || end <= len(text) && consider(start, end) {
				covered = max(covered, end)
				break
			}
		}
		if len(s.shortRules) > 0 && !isWithinWord(text, start) {
			for end := start + 1; end < start+longSecret && end <= len(text); end++ {
				if !isWithinWord(text, end) {
					consider(start, end)
				}
			}
		}
	}
	for _, r := range s.shortRules {
		for match := range r.matches(text) {
			consider(match[0], match[1])
		}
	}
	return edits
}

// isWithinWord tells whether an offset lies within a word.
func isWithinWord(text string, offset int) bool {
	return offset > 0 && offset < len(text) && isWordByte(text[offset-1]) && isWordByte(text[offset])
}

// merge sorts edits and joins those that overlap. A joined edit keeps the replacement of the one that
// starts first, or of the longest if several do.
func merge(edits []edit) []edit {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.start-b.start, b.end-a.end) })
	merged := edits[:0]
	for _, e := range edits {
		if last := len(merged) - 1; last >= 0 && e.start < merged[last].end {
			merged[last].end = max(merged[last].end, e.end)
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}

// remainIn tells whether a certain secret still stands in a text.
func (s *secrets) remainIn(text string) bool {
	var edits []edit
	isCertain := func(found secret) bool { return found.certain && !found.rule.broad }
	for t := range tokens(text, "") {
		if content := backslashes.decode(text[t.start:t.end]); !t.isUsage(content) {
			edits = append(edits, s.copies(content, isCertain)...)
		}
	}
	return len(edits) > 0 || s.crossesTokens && len(s.copies(text, isCrossing)) > 0
}
