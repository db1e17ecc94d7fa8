package segment

import (
	"container/list"
	"sync"

	"spanwell/internal/filter"
)

// entryOverhead is about what the cache's own bookkeeping takes for an entry.
const entryOverhead = 256

// part names a kind of thing that is cached.
type part uint8

const (
	directoryPart part = iota
	numbersPart
	codedPart
	idsPart
	flagsPart
	wordsPart
	wordFiltersPart
	rollupPart
	ownRollupPart
	resolutionPart
	inheritedPart
	tracesPart
	traceHashesPart
	measuresPart
	readTogetherPart
	vocabularyPart
	passagesPart
	derivedPart
)

type cacheKey struct {
	name  string
	part  part
	index int
	field filter.Field
}

type cacheEntry struct {
	key   cacheKey
	value any
	bytes int64
}

// cache keeps decoded parts of immutable files within a number of bytes, dropping the least recently used.
type cache struct {
	mu           sync.Mutex
	limit, bytes int64
	entries      map[cacheKey]*list.Element
	recency      list.List
}

func newCache(limit int64) *cache { return &cache{limit: limit, entries: map[cacheKey]*list.Element{}} }

func (c *cache) get(key cacheKey) (any, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, ok := c.entries[key]
	if !ok {
		return nil, false
	}
	c.recency.MoveToFront(element)
	return element.Value.(*cacheEntry).value, true
}

func (c *cache) put(key cacheKey, value any, bytes int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := &cacheEntry{key, value, int64(bytes) + entryOverhead}
	if _, ok := c.entries[key]; ok || entry.bytes > c.limit {
		return
	}
	c.entries[key] = c.recency.PushFront(entry)
	c.bytes += entry.bytes
	for c.bytes > c.limit {
		oldest := c.recency.Remove(c.recency.Back()).(*cacheEntry)
		delete(c.entries, oldest.key)
		c.bytes -= oldest.bytes
	}
}

// cached gives the value under key, loading it if need be. Nobody may change it afterwards.
func cached[T any](c *cache, key cacheKey, load func() (value T, bytes int, err error)) (T, error) {
	if value, ok := c.get(key); ok {
		return value.(T), nil
	}
	value, bytes, err := load()
	if err == nil {
		c.put(key, value, bytes)
	}
	return value, err
}

// Derived gives a value that follows from immutable files alone, and keeps it in the reader's cache
// under a name that stands for those files. Nobody may change the value.
func Derived[T any](r *Reader, name string, load func() (value T, bytes int, err error)) (T, error) {
	return cached(r.cache, cacheKey{name: name, part: derivedPart}, load)
}
