package embedded

import (
	"context"
	"hash/maphash"
	"sync/atomic"
)

const (
	// filterWords gives 16 MiB: under 1% false positives at 10 million keys, and more beyond.
	filterWords = 1 << 21
	filterBits  = 6
	// bulkWrites is the number of writes in one call at which the filter is built. Smaller loads do not
	// repay its memory and the scan of all keys.
	bulkWrites = 100
)

// keyFilter is a Bloom filter of all primary keys. Nearly every span that is written is new, and the
// filter tells so with one memory access, where Pebble would search its memtables and each level.
type keyFilter struct {
	seed  maphash.Seed
	words [filterWords]atomic.Uint64
	// complete is set once the keys that were stored before the filter existed have been added.
	complete atomic.Bool
}

func (f *keyFilter) locate(key []byte) (word *atomic.Uint64, bits uint64) {
	hash := maphash.Bytes(f.seed, key)
	word = &f.words[hash%filterWords]
	hash /= filterWords
	for range filterBits {
		bits |= 1 << (hash % 64)
		hash /= 64
	}
	return word, bits
}

func (f *keyFilter) add(key []byte) {
	if f != nil {
		word, bits := f.locate(key)
		word.Or(bits)
	}
}

// lacks is true only for a key that is not in the table.
func (f *keyFilter) lacks(key []byte) bool {
	if f == nil || !f.complete.Load() {
		return false
	}
	word, bits := f.locate(key)
	return word.Load()&bits != bits
}

// startFilter builds the filter in the background. The caller holds t.writing, so each key is either
// seen by the scan or added by its writer.
func (t *table) startFilter() {
	if t.filter.Load() != nil {
		return
	}
	f := &keyFilter{seed: maphash.MakeSeed()}
	t.filter.Store(f)
	go func() {
		// In steps, so as not to hold up Close. After an error the filter stays unused.
		const step = 1 << 16
		for from := primaryStart; from != nil; {
			err := t.read(context.Background(), from, primaryEnd, func(v *view) error {
				more := v.keys.First()
				for count := 0; more && count < step; count++ {
					f.add(v.keys.Key())
					more = v.keys.Next()
				}
				from = nil
				if more {
					from = append(from, v.keys.Key()...)
				}
				return nil
			})
			if err != nil {
				return
			}
		}
		f.complete.Store(true)
	}()
}
