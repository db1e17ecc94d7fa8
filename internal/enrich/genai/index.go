package genai

import (
	"math"
	"strings"
	"sync"
)

// keyInfo is what the tables in fields.go say about one attribute key, or about every key under a prefix.
type keyInfo struct {
	fields []fieldMapping
	marks  marks
	list   list
	prefix string // the start of the key that names the list; the whole key for an exact match
	// numbered is set when the prefix matches only if a digit follows it.
	numbered bool
}

// fieldMapping maps a key to a field. Of several keys for one field, the highest priority wins.
type fieldMapping struct {
	field    field
	priority uint8
}

// keyIndex is the tables, arranged so that an attribute costs one or two map look-ups.
type keyIndex struct {
	exact map[string]*keyInfo
	// prefixes is keyed by the text before the first dot.
	prefixes map[string][]*keyInfo
}

var indexOfKeys = sync.OnceValue(func() *keyIndex {
	x := &keyIndex{exact: make(map[string]*keyInfo, 400), prefixes: map[string][]*keyInfo{}}
	for f, keys := range fieldKeys {
		priority := uint8(math.MaxUint8)
		x.describe(keys, func(m *keyInfo) {
			m.fields = append(m.fields, fieldMapping{field(f), priority})
			priority--
		})
	}
	for l, keys := range listKeys {
		x.describe(keys, func(m *keyInfo) { m.list = list(l) })
	}
	for mark, keys := range markKeys {
		x.describe(keys, func(m *keyInfo) { m.marks |= mark })
	}
	for i, rule := range frameworks {
		x.describe(rule.keys, func(m *keyInfo) { m.marks |= markFramework << i })
	}
	for key, m := range x.exact {
		inherited := x.byPrefix(key)
		m.marks |= inherited.marks
		if inherited.list != listNone {
			m.list, m.prefix = inherited.list, inherited.prefix
		}
	}
	return x
})

func (x *keyIndex) describe(patterns string, describe func(*keyInfo)) {
	for pattern := range strings.FieldsSeq(patterns) {
		describe(x.entry(pattern))
		if root, rest, _ := strings.Cut(pattern, "."); renamedPrefixes[root] != "" {
			describe(x.entry(renamedPrefixes[root] + "." + rest))
		}
	}
}

func (x *keyIndex) entry(pattern string) *keyInfo {
	if prefix := strings.TrimRight(pattern, "*#"); prefix != pattern {
		m := &keyInfo{prefix: prefix, numbered: strings.HasSuffix(pattern, "#")}
		root, _, _ := strings.Cut(prefix, ".")
		x.prefixes[root] = append(x.prefixes[root], m)
		return m
	}
	if x.exact[pattern] == nil {
		x.exact[pattern] = &keyInfo{prefix: pattern}
	}
	return x.exact[pattern]
}

func (x *keyIndex) byPrefix(key string) (found keyInfo) {
	dot := strings.IndexByte(key, '.')
	if dot < 0 {
		return found
	}
	for _, m := range x.prefixes[key[:dot]] {
		if rest, ok := strings.CutPrefix(key, m.prefix); ok && rest != "" && (!m.numbered || isDigit(rest[0])) {
			found.marks |= m.marks
			if m.list != listNone {
				found.list, found.prefix = m.list, m.prefix
			}
		}
	}
	return found
}

func isDigit(c byte) bool { return c-'0' <= 9 }
