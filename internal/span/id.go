package span

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// Key is the 128-bit identity of an id. Every spelling of one id has the same key.
type Key [16]byte

// KeyOf maps 32 hex digits or a UUID to its bytes, 16 hex digits to its bytes after eight zeros,
// and any other text to a hash. So KeyOf(KeyOf(id).UUID()) == KeyOf(id).
func KeyOf(id string) Key {
	if key, ok := HexKey(id); ok {
		return key
	}
	sum := sha256.Sum256([]byte(id))
	key := Key(sum[:16])
	key[6] = key[6]&0x0f | 0x80
	key[8] = key[8]&0x3f | 0x80
	return key
}

// NormalizeID gives an id as it is stored and shown: an OTel id or a UUID as lower-case hex with
// no dashes, and any other text as it is.
func NormalizeID(id string) string {
	if _, ok := HexKey(id); !ok {
		return id
	}
	return strings.ToLower(strings.ReplaceAll(id, "-", ""))
}

// HexKey is KeyOf for an OTel id or a UUID, and false for any other text.
func HexKey(id string) (key Key, ok bool) {
	var digits [32]byte
	switch {
	case len(id) == 16:
		copy(digits[:], "0000000000000000")
		copy(digits[16:], id)
	case len(id) == 32:
		copy(digits[:], id)
	case len(id) == 36 && id[8] == '-' && id[13] == '-' && id[18] == '-' && id[23] == '-':
		copy(digits[:], id[:8]+id[9:13]+id[14:18]+id[19:23]+id[24:])
	default:
		return key, false
	}
	_, err := hex.Decode(key[:], digits[:])
	return key, err == nil
}

// Hex gives the key as 32 lower-case hex digits.
func (k Key) Hex() string { return hex.EncodeToString(k[:]) }

// UUID gives the key in the dashed form of a UUID.
func (k Key) UUID() string {
	digits := k.Hex()
	return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]
}

// Compare orders keys as their UUIDs order.
func (k Key) Compare(other Key) int { return bytes.Compare(k[:], other[:]) }

// Ref identifies a span within a project.
type Ref struct{ Trace, Span Key }

// RefOf identifies the span with these ids, in any spelling.
func RefOf(traceID, spanID string) Ref { return Ref{KeyOf(traceID), KeyOf(spanID)} }

// Ref identifies the span within its project.
func (s *Span) Ref() Ref { return RefOf(s.TraceID, s.SpanID) }

// Compare orders by span, then by trace. It breaks every tie between spans.
func (r Ref) Compare(other Ref) int {
	if order := r.Span.Compare(other.Span); order != 0 {
		return order
	}
	return r.Trace.Compare(other.Trace)
}
