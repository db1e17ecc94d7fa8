package item

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// maxHead is the largest head that the indexes carry. A larger one moves into the payload.
const maxHead = 600

// Record is a span's item, or the tombstone of a deleted span.
type Record struct {
	Project Project
	Ref     span.Ref
	// Version rises with every write. It is at least the write's time in microseconds, so it also
	// rises past that of an item that retention removed.
	Version int64
	// Batch wrote this version. Once its intent is gone, the version is in a segment.
	Batch   string
	Start   int64
	Deleted bool
	// FormerStarts are the start times at which earlier versions have rows. Batch writes a tombstone
	// row at each. FormerPayloads are the blobs of earlier versions, which Batch files as garbage.
	FormerStarts   []int64
	FormerPayloads []string
	// Payload names the blob that holds the payload, if the item does not.
	Payload string
	Place   Place
	// Span is nil until the record is opened, and for a tombstone.
	Span *span.Span
	// Light is set while Span has only what a row of a list shows: no attributes, input or output.
	Light bool

	head, frame  []byte
	payloadBytes int
}

var scratch = sync.Pool{New: func() any { return &wire.Encoder{} }}

// withScratch lends an encoder. A large buffer is not kept.
func withScratch(use func(*wire.Encoder)) {
	out := scratch.Get().(*wire.Encoder)
	out.Bytes = out.Bytes[:0]
	use(out)
	if cap(out.Bytes) <= 1<<20 {
		scratch.Put(out)
	}
}

// SentBytes measures what was sent of a span.
func SentBytes(s *span.Span) (size int) {
	withScratch(func(out *wire.Encoder) {
		encodeSent(out, s)
		size = len(out.Bytes) + len(s.Name)
	})
	return size
}

// Marshal encodes a whole span, uncompressed. Equal spans give equal bytes.
func Marshal(s *span.Span) []byte {
	var out wire.Encoder
	encodeHead(&out, s)
	encodePayload(&out, s)
	return out.Bytes
}

// Clone copies a span, sharing no memory with it.
func Clone(s *span.Span) *span.Span {
	clone := &span.Span{ProjectID: s.ProjectID}
	in := wire.NewDecoder(Marshal(s))
	decodeHead(in, clone)
	decodePayload(in, clone)
	return clone
}

// Encode gives the record's item, with the payload inside unless r.Payload names a shared object.
func (r *Record) Encode(packing Packing) store.Item {
	it := store.Item{Key: r.Project.Key(r.Ref), Version: r.Version}
	s := r.Span
	if r.Deleted {
		it.Body = r.encodeBody(nil)
		return it
	}
	it.IndexOrder = s.Start
	for index, id := range [store.IndexCount]string{s.TraceID, s.Thread, s.Run} {
		it.IndexKeys[index] = r.Project.IndexKey(store.Index(index), id)
	}
	withScratch(func(out *wire.Encoder) {
		encodeHead(out, s)
		if len(out.Bytes) <= maxHead {
			it.Head, out.Bytes = bytes.Clone(out.Bytes), out.Bytes[:0]
		}
		switch {
		case r.Payload == "":
			encodePayload(out, s)
			r.payloadBytes = len(out.Bytes)
		case r.fitsLight():
			encodePayload(out, lightOf(s))
		default:
			it.Body = r.encodeBody(nil)
			return
		}
		it.Body = r.encodeBody(packing.compress(out.Bytes))
	})
	return it
}

func (r *Record) encodeBody(frame []byte) []byte {
	body := wire.Encoder{Bytes: make([]byte, 0, len(frame)+96)}
	body.Uint(Format)
	encodeID(&body, r.Batch)
	body.Int(r.Start)
	body.Bool(r.Deleted)
	body.Len(len(r.FormerStarts))
	for _, start := range r.FormerStarts {
		body.Int(start)
	}
	body.Strings(r.FormerPayloads)
	r.encodeLocation(&body)
	body.Raw(frame)
	return body.Bytes
}

func (r *Record) encodeLocation(out *wire.Encoder) {
	out.Len(r.payloadBytes)
	if out.Bool(r.Place.Length > 0) {
		out.String(path.Base(r.Payload))
		out.Uint(uint64(r.Place.Offset))
		out.Uint(uint64(r.Place.Length))
		out.Len(r.Place.Members)
	}
}

func (r *Record) decodeLocation(in *wire.Decoder) {
	number := func() int { return int(in.Uint() & math.MaxInt32) }
	r.payloadBytes = number()
	if in.Bool() {
		r.Payload = r.Project.sharedName(in.Text())
		r.Place = Place{Offset: int64(number()), Length: int64(number()), Members: number()}
	}
}

// Decode reads a span's item, which it takes over, but not the payload.
func Decode(it *store.Item) (*Record, error) {
	project, ref, ok := ParseKey(it.Key)
	r := &Record{Project: project, Ref: ref, Version: it.Version, head: it.Head}
	in := wire.NewDecoder(it.Body)
	format := in.Uint()
	if format > Format {
		return nil, r.damaged(fmt.Errorf("it has format version %d, which needs a newer Spanwell", format))
	}
	r.Batch, r.Start, r.Deleted = decodeID(in), in.Int(), in.Bool()
	r.FormerStarts, r.FormerPayloads = wire.List(in, in.Int), in.Strings()
	if format == 1 {
		r.Payload = in.Text()
	} else {
		r.decodeLocation(in)
	}
	r.frame = in.Rest()
	if !ok || in.Finish() != nil {
		return nil, r.damaged(wire.ErrMalformed)
	}
	return r, nil
}

// PayloadBytes gives about the memory that the whole span takes. It is 0 for nil and for a tombstone.
func (r *Record) PayloadBytes() int {
	// Format 1 does not record the size.
	const usualRatio, usualBlobBytes = 6, 256 << 10
	switch {
	case r == nil || r.Deleted:
		return 0
	case r.payloadBytes > 0:
		return r.payloadBytes
	case r.Payload != "":
		return usualBlobBytes
	}
	return usualRatio * len(r.frame)
}

// ComparePlaces orders records so that those whose payloads lie together are neighbours.
func ComparePlaces(a, b *Record) int {
	return cmp.Or(strings.Compare(a.Payload, b.Payload), cmp.Compare(a.Place.Offset, b.Place.Offset))
}

// DecodeHead reads the head that an index carries. It gives nil for a span whose head is too large.
func DecodeHead(it *store.Item) (*span.Span, error) {
	if len(it.Head) == 0 {
		return nil, nil
	}
	s := &span.Span{}
	in := wire.NewDecoder(it.Head)
	decodeHead(in, s)
	if err := in.Finish(); err != nil {
		return nil, &store.DamagedError{What: "an index entry", Cause: err}
	}
	return s, nil
}

// CreatedAfter tells whether the item itself shows that the span was first stored after a time.
func (r *Record) CreatedAfter(nanos int64) bool {
	head, err := DecodeHead(&store.Item{Head: r.head})
	return err == nil && head != nil && head.CreatedAt > nanos
}

// Supersede makes r the version after previous. If the batch of previous has not committed, r also
// takes over its FormerStarts and FormerPayloads, since nobody has dealt with those yet.
func (r *Record) Supersede(previous *Record, committed bool) {
	r.Version = max(r.Version, previous.Version+1)
	if !committed {
		r.FormerStarts, r.FormerPayloads = slices.Clone(previous.FormerStarts), slices.Clone(previous.FormerPayloads)
	}
	r.FormerStarts = slices.DeleteFunc(append(r.FormerStarts, previous.Start), func(start int64) bool { return start == r.Start })
	if previous.Payload != "" && previous.Payload != r.Payload {
		r.FormerPayloads = append(r.FormerPayloads, previous.Payload)
	}
}

func (r *Record) damaged(cause error) error {
	return &store.DamagedError{What: "span " + r.Ref.Span.Hex() + " of trace " + r.Ref.Trace.Hex(), Cause: cause}
}
