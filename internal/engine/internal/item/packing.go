package item

import (
	"bytes"
	"cmp"
	"slices"

	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// longBytes is the size of a payload from which a write tries a shared object.
const longBytes = 6 << 10

// Packing tells how payloads are stored. Readers need not know it. The zero Packing suits DynamoDB.
type Packing struct {
	// InlineBytes is the most compressed text of one write's long spans that stays in their items. Zero
	// takes 8 KiB, above which one S3 PUT is cheaper than the write units.
	InlineBytes int
	// QuickBytes is the largest payload that is compressed only quickly.
	QuickBytes int
}

// FolderPacking suits the embedded table. That compresses neighbouring items together, which
// leaves small ones a fifth smaller than compressing each alone.
var FolderPacking = Packing{InlineBytes: 16 << 10, QuickBytes: 8 << 10}

// Pack gives the items of records. If it also gives an object, store that under name before the items.
func (p Packing) Pack(records []*Record, name string) (items []store.Item, object []byte) {
	sharing := p.chooseSharing(records)
	if len(sharing) > 0 {
		object = writeObject(sharing)
	}
	// In its item, each payload would take about as much as the whole object at worst.
	if len(sharing)*len(object) <= p.inlineBytes() {
		for _, r := range sharing {
			r.Place = Place{}
		}
		sharing, object = nil, nil
	}
	for _, r := range sharing {
		r.Payload = name
	}
	items = make([]store.Item, len(records))
	for i, r := range records {
		items[i] = r.Encode(p)
	}
	return items, object
}

func (p Packing) inlineBytes() int { return cmp.Or(p.InlineBytes, 8<<10) }

// chooseSharing measures the payloads, and gives the records whose payloads may go into a shared object: none
// unless one is long, and then the shorter ones too, since a model call's input repeats their text.
func (p Packing) chooseSharing(records []*Record) []*Record {
	long := min(longBytes, p.inlineBytes())
	var sharing []*Record
	anyLong := false
	for _, r := range records {
		if r.Deleted || r.Light {
			continue
		}
		r.Payload, r.Place = "", Place{}
		withScratch(func(out *wire.Encoder) {
			encodeHead(out, r.Span)
			encodePayload(out, r.Span)
			r.payloadBytes = len(out.Bytes)
		})
		anyLong = anyLong || r.payloadBytes > long
		if r.payloadBytes > long/6 {
			sharing = append(sharing, r)
		}
	}
	if !anyLong {
		return nil
	}
	return sharing
}

// writeObject puts each thread's or trace's payloads side by side, and fills the records' places.
func writeObject(records []*Record) []byte {
	type conversation struct{ thread, trace string }
	threadOf := map[string]string{}
	for _, r := range records {
		threadOf[r.Span.TraceID] = cmp.Or(threadOf[r.Span.TraceID], r.Span.Thread)
	}
	ranks, rankOf := map[conversation]int{}, map[*Record]int{}
	for _, r := range records {
		key := conversation{thread: threadOf[r.Span.TraceID]}
		if key.thread == "" {
			key.trace = r.Span.TraceID
		}
		if _, known := ranks[key]; !known {
			ranks[key] = len(ranks)
		}
		rankOf[r] = ranks[key]
	}
	slices.SortStableFunc(records, func(a, b *Record) int { return cmp.Compare(rankOf[a], rankOf[b]) })

	longest := slices.MaxFunc(records, func(a, b *Record) int { return cmp.Compare(a.payloadBytes, b.payloadBytes) })
	w := newObjectWriter(longest.payloadBytes)
	for _, r := range records {
		withScratch(func(out *wire.Encoder) {
			// Where the item has the light part, that holds the head and the scores, which change without the rest.
			s := *r.Span
			if r.fitsLight() {
				s.Scores = nil
			} else {
				encodeHead(out, &s)
			}
			encodePayload(out, &s)
			r.Place.Members = len(records)
			w.add(r.Ref, out.Bytes, &r.Place)
		})
	}
	return w.finish()
}

func (p Packing) compress(data []byte) (frame []byte) {
	withScratch(func(packed *wire.Encoder) {
		if len(data) <= p.QuickBytes {
			packed.Bytes = wire.CompressQuickly(packed.Bytes, data)
		} else {
			packed.Bytes = wire.Compress(packed.Bytes, data)
		}
		frame = bytes.Clone(packed.Bytes)
	})
	return frame
}
