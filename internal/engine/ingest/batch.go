package ingest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// batch is one write of up to batchSpans spans. It stores, in this order: its intent, payloads, items,
// segments and catalog entry. Then it removes the intent. In a data folder the items are not synced
// to disk by themselves: the sync of the catalog entry covers them.
type batch struct {
	*Writer
	id        string
	projectID string
	project   item.Project
	announced bool
	decided   int64 // see catalog.Batch
	listings  []listing
	// strays names the payloads that were stored for a write whose condition then failed.
	strays []string
}

// attempt is a conditional write of one mutation's result.
type attempt struct {
	*mutation
	next      *item.Record
	ifVersion int64
}

func (w *Writer) newBatch(projectID string) *batch {
	return &batch{Writer: w, id: segment.NewID(), decided: w.now(), projectID: projectID, project: item.ProjectOf(projectID)}
}

func (b *batch) run(ctx context.Context, mutations []*mutation) error {
	attempts := make([]attempt, len(mutations))
	for i, m := range mutations {
		attempts[i].mutation = m
	}
	for round := 0; len(attempts) > 0; round++ {
		var err error
		if err = pause(ctx, round); err != nil {
			return err
		}
		if attempts, err = b.decide(ctx, attempts); err != nil {
			return err
		}
		if err = b.announce(ctx, attempts); err != nil {
			return err
		}
		if attempts, err = b.write(ctx, attempts, round); err != nil {
			return err
		}
	}
	return b.commit(ctx)
}

// pause waits a random time before a later retry, so that writers of the same span stop colliding.
func pause(ctx context.Context, round int) error {
	if round < 2 {
		return nil
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(rand.N(time.Duration(min(round, 50)) * time.Millisecond)):
		return nil
	}
}

// decide reads the stored records, and returns the attempts that have something to write.
func (b *batch) decide(ctx context.Context, attempts []attempt) ([]attempt, error) {
	refs := make([]span.Ref, len(attempts))
	for i, a := range attempts {
		refs[i] = a.ref
	}
	records, err := item.Read(ctx, b.store.Table, b.project, refs)
	if err != nil {
		return nil, err
	}
	writers := map[string]bool{}
	var edited []*item.Record
	for i, record := range records {
		if record != nil {
			writers[record.Batch] = true
			if attempts[i].edit != nil {
				edited = append(edited, record)
			}
		}
	}
	unfinished, err := b.catalog.Unfinished(ctx, slices.Collect(maps.Keys(writers)))
	if err != nil {
		return nil, err
	}
	b.decided = b.now()
	// A whole span replaces a damaged one, which nothing else could mend.
	err = item.OpenEach(ctx, b.store.Blobs, edited, func(record *item.Record, damage error) error {
		if attempts[slices.Index(records, record)].incoming != nil {
			return nil
		}
		return damage
	})
	if err != nil {
		return nil, err
	}

	var due []attempt
	var relisted []*item.Record
	for i, a := range attempts {
		current := records[i]
		if current != nil && current.Batch == b.id { // the store retried a write that it had made
			b.listings = append(b.listings, listing{a.next, true})
			continue
		}
		a.next = b.nextRecord(a.mutation, current)
		if a.next == nil {
			// The span is stored already, but its batch has not finished and may never add it to a
			// segment. This call is about to acknowledge the span, so it lists the span itself.
			if current != nil && unfinished[current.Batch] {
				relisted, b.listings = append(relisted, current), append(b.listings, listing{current, true})
			}
			continue
		}
		a.ifVersion = store.IfAbsent
		if current != nil {
			a.ifVersion = current.Version
			a.next.Supersede(current, !unfinished[current.Batch])
		}
		due = append(due, a)
	}
	return due, item.Open(ctx, b.store.Blobs, relisted)
}

// nextRecord runs a mutation on the stored record, and gives nil if it changes nothing.
func (b *batch) nextRecord(m *mutation, current *item.Record) *item.Record {
	next := &item.Record{Project: b.project, Ref: m.ref, Batch: b.id, Version: max(b.now()/1000, 1)}
	m.outcome, m.refused, m.stored = unchanged, nil, nil
	if m.removeIf != nil {
		if current == nil || current.Deleted || !m.removeIf(current) {
			return nil
		}
		m.outcome, next.Deleted, next.Start = removed, true, current.Start
		return next
	}
	var before *span.Span
	if current != nil {
		before = current.Span
	}
	m.stored = m.edit(before)
	if m.stored == before {
		return nil
	}
	m.outcome = replaced
	if before == nil {
		m.outcome = created
	}
	next.Span, next.Start = m.stored, m.stored.Start
	return next
}

// announce stores the intent, once, before the batch's first write. A retry needs no new intent,
// since it writes only spans that the first one names.
func (b *batch) announce(ctx context.Context, attempts []attempt) error {
	if b.announced || len(attempts) == 0 && len(b.listings) == 0 {
		return nil
	}
	if err := b.stampFormat(ctx); err != nil {
		return err
	}
	intent := catalog.Intent{Batch: b.id, Project: b.projectID, At: b.now(), Refs: make([]span.Ref, len(attempts))}
	for i, a := range attempts {
		intent.Refs[i] = a.ref
	}
	b.announced = true
	return b.catalog.Announce(ctx, intent)
}

// write stores payloads and items, and returns the attempts that lost a race.
func (b *batch) write(ctx context.Context, attempts []attempt, round int) ([]attempt, error) {
	if len(attempts) == 0 {
		return nil, nil
	}
	type blob struct {
		name string
		data []byte
	}
	var payloads []blob
	writes := make([]store.Write, len(attempts))
	for i, a := range attempts {
		it, payload := a.next.Encode(b.options.Packing, func() string { return b.project.PayloadName(b.id, a.ref, strconv.Itoa(round)) })
		writes[i] = store.Write{Item: it, IfVersion: a.ifVersion, Lazy: true}
		if payload != nil {
			payloads = append(payloads, blob{a.next.Payload, payload})
		}
	}
	err := parallel.For(ctx, len(payloads), 64, func(ctx context.Context, i int) error {
		return b.store.Blobs.Put(ctx, payloads[i].name, payloads[i].data)
	})
	if err != nil {
		return nil, fmt.Errorf("write payloads: %w", err)
	}
	applied, err := b.store.Table.Write(ctx, writes)
	if err != nil {
		return nil, fmt.Errorf("write spans: %w", err)
	}
	var lost []attempt
	for i, a := range attempts {
		if applied[i] {
			b.listings = append(b.listings, listing{a.next, a.ifVersion != store.IfAbsent})
			continue
		}
		lost = append(lost, a)
		if a.next.Payload != "" {
			b.strays = append(b.strays, a.next.Payload)
		}
	}
	return lost, nil
}
