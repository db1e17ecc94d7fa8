package item

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

const (
	// parallelPayloads bounds the requests that one call has under way.
	parallelPayloads = 64
	// Blocks of one object that lie within maxGap of each other are fetched together.
	maxGap = 256 << 10
)

// Open reads the payloads of records, which makes their Span whole. It passes over nil and tombstones.
func Open(ctx context.Context, blobs store.Blobs, records []*Record) error {
	return open(ctx, blobs, records, false)
}

// OpenLight is Open, but reads only the light part where the item has one; see Record.Light.
func OpenLight(ctx context.Context, blobs store.Blobs, records []*Record) error {
	return open(ctx, blobs, records, true)
}

func open(ctx context.Context, blobs store.Blobs, records []*Record, light bool) error {
	var elsewhere []*Record
	for _, r := range records {
		if r == nil || r.Deleted {
			continue
		}
		if r.Span == nil && (len(r.frame) > 0 || r.Payload == "") {
			if err := r.decodeFrame(r.frame); err != nil {
				return err
			}
			r.Light = r.Payload != ""
		}
		if r.Span == nil || r.Light && !light {
			elsewhere = append(elsewhere, r)
		}
	}
	groups := groupByRequest(elsewhere)
	return parallel.For(ctx, len(groups), parallelPayloads, func(ctx context.Context, i int) error { return fetch(ctx, blobs, groups[i]) })
}

// groupByRequest sorts records by the place of their payloads, and groups those that one request reads.
func groupByRequest(records []*Record) (groups [][]*Record) {
	slices.SortFunc(records, ComparePlaces)
	first := 0
	for i, r := range records {
		if i+1 < len(records) && records[i+1].Payload == r.Payload && records[i+1].Place.Offset-r.Place.Offset-r.Place.Length <= maxGap {
			continue
		}
		groups = append(groups, records[first:i+1])
		first = i + 1
	}
	return groups
}

// OpenEach is Open, but gives each damaged record to damaged, and goes on if that returns nil. Its Span is then nil.
func OpenEach(ctx context.Context, blobs store.Blobs, records []*Record, damaged func(*Record, error) error) error {
	if err := Open(ctx, blobs, records); !store.IsDamage(err) {
		return err
	}
	for i, record := range records {
		err := Open(ctx, blobs, records[i:i+1])
		if store.IsDamage(err) {
			record.Span, record.Light = nil, false
			err = damaged(record, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func fetch(ctx context.Context, blobs store.Blobs, records []*Record) error {
	first, last := records[0], records[len(records)-1]
	var data []byte
	var err error
	if first.Place.Length == 0 {
		data, err = blobs.Get(ctx, first.Payload)
	} else {
		data, err = blobs.GetRange(ctx, first.Payload, first.Place.Offset, last.Place.Offset+last.Place.Length-first.Place.Offset)
	}
	if err != nil {
		return first.unfetched(err)
	}
	if first.Place.Length > 0 {
		return decodeShared(ctx, blobs, records, data)
	}
	for _, r := range records { // format 1 has a blob for each payload
		if err := r.decodeFrame(data); err != nil {
			return err
		}
	}
	return nil
}

func (r *Record) unfetched(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return r.damaged(fmt.Errorf("its payload %s is missing", r.Payload))
	}
	return fmt.Errorf("read payload: %w", err)
}

// decodeShared fills records from the part of their object that starts at the first one's block.
func decodeShared(ctx context.Context, blobs store.Blobs, records []*Record, data []byte) error {
	wanted := map[span.Ref][]*Record{}
	for _, r := range records {
		wanted[r.Ref] = append(wanted[r.Ref], r)
	}
	var failure error
	fill := func(ref span.Ref, payload []byte) {
		for _, r := range wanted[ref] {
			failure = errors.Join(failure, r.decodeMember(bytes.Clone(payload)))
		}
		delete(wanted, ref)
	}
	for i, r := range records {
		at := r.Place.Offset - records[0].Place.Offset
		if i > 0 && r.Place.Offset == records[i-1].Place.Offset || at >= int64(len(data)) {
			continue
		}
		block, _, err := cutBlock(data[at:])
		if err == nil {
			err = visitMembers(block, fill)
		}
		if err != nil {
			return r.damaged(fmt.Errorf("its payload in %s: %w", r.Payload, err))
		}
	}
	if len(wanted) > 0 { // a block has moved; see without
		object, err := blobs.Get(ctx, records[0].Payload)
		if err != nil {
			return records[0].unfetched(err)
		}
		_ = visitObject(object, fill) // a span that it does not reach is reported below
	}
	for _, missing := range wanted {
		return missing[0].unfetched(store.ErrNotFound)
	}
	return failure
}

// decodeFrame reads a compressed payload or light part. The head starts it if the item has none apart.
func (r *Record) decodeFrame(frame []byte) error {
	data, err := wire.Decompress(nil, frame)
	if err != nil {
		return r.damaged(err)
	}
	s := &span.Span{ProjectID: r.Project.ID()}
	payload := wire.NewDecoder(data)
	head := payload
	if len(r.head) > 0 {
		head = wire.NewDecoder(r.head)
	}
	decodeHead(head, s)
	decodePayload(payload, s)
	if head.Finish() != nil || payload.Finish() != nil {
		return r.damaged(wire.ErrMalformed)
	}
	r.Span = s
	return nil
}

// decodeMember reads a payload of a shared object, and joins it to the light part, if there is one.
func (r *Record) decodeMember(payload []byte) error {
	in := wire.NewDecoder(payload)
	whole := &span.Span{ProjectID: r.Project.ID()}
	if r.Light {
		*whole = *r.Span
		if whole.Cost != nil {
			whole.Cost = new(*whole.Cost)
		}
	} else {
		decodeHead(in, whole)
	}
	decodePayload(in, whole)
	if err := in.Finish(); err != nil {
		return r.damaged(err)
	}
	if r.Light {
		whole.Scores = r.Span.Scores
	}
	r.Span, r.Light = whole, false
	return nil
}
