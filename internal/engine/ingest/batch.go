package ingest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// batch writes in this order: intent, payloads, items, segments, and then the catalog entry in the intent's place.
// The items are lazy writes, which the catalog entry makes durable.
type batch struct {
	*Writer
	// id is empty until the intent is recorded.
	id        string
	projectID string
	project   item.Project
	// days are those that the intent names.
	days     []segment.Day
	decided  int64 // see catalog.Batch
	listings []listing
	// strays are the payloads of attempts that lost a race.
	strays []string
	// postponed counts the last mutations that are left to another batch, because the stored spans were too large for this one.
	postponed int
}

// attempt is a conditional write of one mutation's result.
type attempt struct {
	*mutation
	next      *item.Record
	ifVersion int64
}

func (w *Writer) newBatch(projectID string) *batch {
	return &batch{Writer: w, decided: w.now(), projectID: projectID, project: item.ProjectOf(projectID)}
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

// pause spreads out writers that keep meeting on one span.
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
	if b.id == "" {
		attempts = b.postponeBeyondBudget(attempts, records)
		records = records[:len(attempts)]
	}
	unfinished, err := b.unfinishedWriters(ctx, records)
	if err != nil {
		return nil, err
	}
	b.decided = b.now()
	if err := b.openEdited(ctx, attempts, records); err != nil {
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
		if a.next, err = b.nextRecord(ctx, a.mutation, current); err != nil {
			return nil, err
		}
		if a.next == nil {
			// Its writer may never list it, and this call is about to acknowledge it.
			if current != nil && unfinished[current.Batch] {
				relisted = append(relisted, current)
				b.listings = append(b.listings, listing{current, true})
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
	return due, b.openLight(ctx, relisted)
}

// postponeBeyondBudget keeps the attempts whose stored spans fit one batch. Their sizes were not known before.
func (b *batch) postponeBeyondBudget(attempts []attempt, records []*item.Record) []attempt {
	edited := make([]*item.Record, len(records))
	for i, a := range attempts {
		if a.edit != nil {
			edited[i] = records[i]
		}
	}
	fitting := item.Fitting(edited, batchBytes)
	for i := fitting; i < len(attempts); i++ {
		attempts[i].bytes = max(attempts[i].bytes, edited[i].PayloadBytes())
	}
	b.postponed = len(attempts) - fitting
	return attempts[:fitting]
}

// unfinishedWriters tells which of the batches that wrote some records have not listed them yet.
func (b *batch) unfinishedWriters(ctx context.Context, records []*item.Record) (map[string]bool, error) {
	writers := map[string]bool{}
	for _, record := range records {
		if record != nil {
			writers[record.Batch] = true
		}
	}
	return b.catalog.Unfinished(ctx, b.projectID, slices.Collect(maps.Keys(writers)))
}

// openEdited reads as much of each stored span as its edit needs.
func (b *batch) openEdited(ctx context.Context, attempts []attempt, records []*item.Record) error {
	var light, whole []*item.Record
	for i, a := range attempts {
		if a.scoresOnly {
			light = append(light, records[i])
		} else if a.edit != nil {
			whole = append(whole, records[i])
		}
	}
	if err := b.openLight(ctx, light); err != nil {
		return err
	}
	// A whole span replaces a damaged one, which nothing else could mend.
	return item.OpenEach(ctx, b.store.Blobs, whole, func(record *item.Record, damage error) error {
		if attempts[slices.Index(records, record)].incoming != nil {
			return nil
		}
		return damage
	})
}

// openLight reads the light parts of records. A span first stored in format 1 is read whole, since its
// row needs what its head lacks.
func (b *batch) openLight(ctx context.Context, records []*item.Record) error {
	if err := item.OpenLight(ctx, b.store.Blobs, records); err != nil {
		return err
	}
	unread := slices.DeleteFunc(slices.Clone(records), func(r *item.Record) bool { return r == nil || r.Deleted || !r.Span.Call.Unread })
	return item.Open(ctx, b.store.Blobs, unread)
}

// nextRecord runs a mutation on the stored record, and gives nil if it changes nothing.
func (b *batch) nextRecord(ctx context.Context, m *mutation, current *item.Record) (*item.Record, error) {
	next := &item.Record{Project: b.project, Ref: m.ref, Version: max(b.now()/1000, 1)}
	m.outcome, m.refused, m.stored = unchanged, nil, nil
	if m.removeIf != nil {
		if current == nil || current.Deleted || !m.removeIf(current) {
			return nil, nil
		}
		m.outcome, next.Deleted, next.Start = removed, true, current.Start
		return next, nil
	}
	var before *span.Span
	if current != nil {
		before = current.Span
	}
	m.stored = m.edit(before)
	if m.stored == before {
		return nil, nil
	}
	m.outcome = replaced
	if before == nil {
		m.outcome = created
	}
	next.Span, next.Start = m.stored, m.stored.Start
	next.Span.Call = b.options.Resolver.ReadCall(next.Span)
	if before == nil || !current.Light {
		return next, nil
	}
	next.KeepPayload(current)
	if item.FitsLight(next.Span) {
		return next, nil
	}
	// The scores have outgrown the item, so the span gets a new payload with them.
	err := item.Open(ctx, b.store.Blobs, []*item.Record{next})
	next.Payload = ""
	return next, err
}

// announce records the intent before the batch's first write. Later rounds only retry its spans.
func (b *batch) announce(ctx context.Context, attempts []attempt) (err error) {
	if b.id != "" || len(attempts) == 0 && len(b.listings) == 0 {
		return nil
	}
	if err := b.StampFormat(ctx); err != nil {
		return err
	}
	intent := catalog.Intent{Project: b.projectID}
	planned := slices.Clone(b.listings)
	for _, a := range attempts {
		intent.Refs = append(intent.Refs, a.ref)
		planned = append(planned, listing{Record: a.next})
	}
	b.days = slices.Sorted(maps.Keys(catalog.ByDay(rowsOf(planned))))
	intent.Days = b.days
	b.id, err = b.catalog.Announce(ctx, intent)
	return err
}

// write stores payloads and items, and returns the attempts that lost a race.
func (b *batch) write(ctx context.Context, attempts []attempt, round int) ([]attempt, error) {
	if len(attempts) == 0 {
		return nil, nil
	}
	records := make([]*item.Record, len(attempts))
	for i, a := range attempts {
		a.next.Batch = b.id
		records[i] = a.next
	}
	name := b.project.SharedName(b.id, round)
	items, object := b.options.Packing.Pack(records, name)
	if err := b.writeObject(ctx, name, object, round); err != nil {
		return nil, err
	}
	writes := make([]store.Write, len(attempts))
	for i, a := range attempts {
		writes[i] = store.Write{Item: items[i], IfVersion: a.ifVersion, Lazy: true}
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
		if a.next.Payload == name {
			b.strays = append(b.strays, item.PayloadGarbage(name, a.ref))
		}
	}
	return lost, nil
}

func (b *batch) writeObject(ctx context.Context, name string, object []byte, round int) error {
	if object == nil {
		return nil
	}
	// After a crash, the intent leads only to the first round's object.
	if round > 0 {
		if err := b.discard(ctx, b.projectID, []string{item.AllPayloadsGarbage(name)}); err != nil {
			return err
		}
	}
	if err := b.store.Blobs.Put(ctx, name, object); err != nil {
		return fmt.Errorf("write payloads: %w", err)
	}
	return nil
}

func (w *Writer) discard(ctx context.Context, projectID string, names []string) error {
	return w.catalog.Discard(ctx, catalog.Garbage{Project: projectID, At: w.now(), Names: names})
}
