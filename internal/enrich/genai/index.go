package genai

import (
	"math"
	"strings"
	"sync"
)

// meaning is all that the tables say of one key, or of every key under one prefix.
type meaning struct {
	fills  []fill
	marks  marks
	list   list
	prefix string // what a list's key starts with: the whole key, if it is not under a prefix
	// numbered demands a digit after the prefix.
	numbered bool
}

// fill is a field that a key fills, unless a key of higher priority does.
type fill struct {
	field    field
	priority uint8
}

// keyIndex is the tables, arranged so that an attribute costs one or two map look-ups.
type keyIndex struct {
	exact map[string]*meaning
	// prefixes is keyed by the text before the first dot.
	prefixes map[string][]*meaning
}

var theIndex = sync.OnceValue(func() *keyIndex {
	x := &keyIndex{exact: make(map[string]*meaning, 400), prefixes: map[string][]*meaning{}}
	for f, keys := range fieldKeys {
		priority := uint8(math.MaxUint8)
		x.describe(keys, func(m *meaning) {
			m.fills = append(m.fills, fill{field(f), priority})
			priority--
		})
	}
	for l, keys := range listKeys {
		x.describe(keys, func(m *meaning) { m.list = list(l) })
	}
	for mark, keys := range markKeys {
		x.describe(keys, func(m *meaning) { m.marks |= mark })
	}
	for i, rule := range frameworks {
		x.describe(rule.keys, func(m *meaning) { m.marks |= markFramework << i })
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

func (x *keyIndex) describe(patterns string, describe func(*meaning)) {
	for pattern := range strings.FieldsSeq(patterns) {
		describe(x.entry(pattern))
		if root, rest, _ := strings.Cut(pattern, "."); renamedPrefixes[root] != "" {
			describe(x.entry(renamedPrefixes[root] + "." + rest))
		}
	}
}

func (x *keyIndex) entry(pattern string) *meaning {
	if prefix := strings.TrimRight(pattern, "*#"); prefix != pattern {
		m := &meaning{prefix: prefix, numbered: strings.HasSuffix(pattern, "#")}
		root, _, _ := strings.Cut(prefix, ".")
		x.prefixes[root] = append(x.prefixes[root], m)
		return m
	}
	if x.exact[pattern] == nil {
		x.exact[pattern] = &meaning{prefix: pattern}
	}
	return x.exact[pattern]
}

func (x *keyIndex) byPrefix(key string) (found meaning) {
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
