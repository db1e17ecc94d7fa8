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
	const leastSlotBits = 10
	slotBits := max(bits.Len(uint(2*len(keys))), min(bits.Len(uint(32*len(keys))), leastSlotBits), 1)
	s := &KeySet{slots: make([]int32, 1<<slotBits), keys: keys[:0], shift: 64 - slotBits}
	for _, key := range keys {
		if slot := s.slotOf(key); *slot == 0 {
			s.keys = append(s.keys, key)
			*slot = int32(len(s.keys))
		}
	}
	return s
}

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
