package filter

import (
	"encoding/binary"
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"

	"spanwell/internal/span"
)

// KeySet is a set of ids' keys that is quick to ask, above all for a key that it lacks.
type KeySet struct {
	// slots is a hash table with linear probing, at most half full. It holds indexes into keys, plus one.
	slots []int32
	keys  []span.Key
	shift int
}

// keyMixers are odd, and differ between processes so that no sender can choose colliding ids.
var keyMixers = [2]uint64{maphash.String(maphash.MakeSeed(), "") | 1, maphash.String(maphash.MakeSeed(), "") | 1}

// NewKeySet takes over a list of keys, which may repeat.
func NewKeySet(keys []span.Key) *KeySet {
	s := &KeySet{keys: keys[:0]}
	s.resize(len(keys))
	for _, key := range keys {
		s.Add(key)
	}
	return s
}

// resize makes room for so many keys. A small set gets more, which spares most look-ups a comparison.
func (s *KeySet) resize(keys int) {
	const smallSlotBits = 10
	slotBits := max(bits.Len(uint(2*keys)), min(bits.Len(uint(32*keys)), smallSlotBits), 1)
	s.slots, s.shift = make([]int32, 1<<slotBits), 64-slotBits
	for i, key := range s.keys {
		*s.slotOf(key) = int32(i + 1)
	}
}

// Add puts a key in the set, and gives its number. Keys are numbered from 0 in the order of adding.
func (s *KeySet) Add(key span.Key) int {
	slot := s.slotOf(key)
	if *slot != 0 {
		return int(*slot) - 1
	}
	s.keys = append(s.keys, key)
	*slot = int32(len(s.keys))
	if 2*len(s.keys) > len(s.slots) {
		s.resize(2 * len(s.keys))
	}
	return len(s.keys) - 1
}

// Number gives a key's number, or -1.
func (s *KeySet) Number(key span.Key) int { return int(*s.slotOf(key)) - 1 }

func (s *KeySet) slotOf(key span.Key) *int32 {
	hash := binary.BigEndian.Uint64(key[:8])*keyMixers[0] + binary.BigEndian.Uint64(key[8:])*keyMixers[1]
	for i := hash >> s.shift; ; i = (i + 1) & uint64(len(s.slots)-1) {
		if slot := &s.slots[i]; *slot == 0 || s.keys[*slot-1] == key {
			return slot
		}
	}
}

// Has tells whether the set holds a key.
func (s *KeySet) Has(key span.Key) bool { return *s.slotOf(key) != 0 }

// Len counts the keys.
func (s *KeySet) Len() int { return len(s.keys) }

// All yields the keys.
func (s *KeySet) All() iter.Seq[span.Key] { return slices.Values(s.keys) }
