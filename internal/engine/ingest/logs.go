package ingest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// LogWait is how long a log record waits for its span.
const LogWait = 24 * time.Hour

// LogResult counts the log records of one call by what became of them.
type LogResult struct {
	// Joined counts those whose span is stored, and Waiting those that wait for it.
	Joined, Waiting int
	Refused         []Refusal
}

// spanLogs is the log records of one call that belong to one span.
type spanLogs struct {
	ref     span.Ref
	events  []span.Event
	indexes []int // of the records, among those given
	joined  bool
	err     error
}

// AddLogs makes log records events of their spans. A record that is sent again adds nothing, and one
// whose span is not stored yet waits for it, masked, for LogWait.
func (w *Writer) AddLogs(ctx context.Context, p *project.Project, records []*span.LogRecord) (LogResult, error) {
	prepare, err := w.preparer(p)
	if err != nil {
		return LogResult{}, err
	}
	groups := groupLogs(records)
	var mutations mutationSet
	for _, group := range groups {
		group.events = admitLogs(group.events, prepare)
		mutations.of(group.ref).edit = func(current *span.Span) *span.Span {
			group.joined, group.err = current != nil, nil
			if current == nil {
				return nil
			}
			next, err := w.joinLogs(current, group.events, prepare)
			group.err = err
			return next
		}
	}
	if err := w.mutate(ctx, p.ID, mutations.list); err != nil {
		return LogResult{}, err
	}
	early := slices.DeleteFunc(slices.Clone(groups), func(g *spanLogs) bool { return g.joined || len(g.events) == 0 })
	if err := w.parkLogs(ctx, p, early); err != nil {
		return LogResult{}, err
	}
	return countLogs(groups), nil
}

func groupLogs(records []*span.LogRecord) []*spanLogs {
	var groups []*spanLogs
	byRef := map[span.Ref]*spanLogs{}
	for i, record := range records {
		ref := span.RefOf(record.TraceID, record.SpanID)
		group := byRef[ref]
		if group == nil {
			group = &spanLogs{ref: ref}
			byRef[ref] = group
			groups = append(groups, group)
		}
		group.events = append(group.events, record.Event)
		group.indexes = append(group.indexes, i)
	}
	return groups
}

func countLogs(groups []*spanLogs) (result LogResult) {
	for _, group := range groups {
		switch {
		case group.err != nil:
			for _, index := range group.indexes {
				result.Refused = append(result.Refused, Refusal{index, group.err})
			}
		case group.joined:
			result.Joined += len(group.indexes)
		default:
			result.Waiting += len(group.indexes)
		}
	}
	return result
}

// admitLogs masks the events of one span's records, leaves out repeats, and gives each its id.
//
// An id is a hash of the event as it is masked by itself. So it tells nothing about a secret, and does
// not depend on which other records came in the same request.
func admitLogs(events []span.Event, prepare Prepare) []span.Event {
	slices.SortStableFunc(events, byTime)
	var admitted []span.Event
	for len(events) > 0 {
		count := 1
		for count < len(events) && events[count].Time == events[0].Time {
			count++
		}
		copies := map[int64]int64{}
		for _, event := range withoutRepeats(events[:count]) {
			hash := hashEvents(maskLogs([]span.Event{event}, prepare))
			copies[hash]++
			id := span.Attribute{Key: span.AttrLogRecord, Value: span.Int(hash + copies[hash])}
			event.Attributes = append(slices.Clip(event.Attributes), id)
			admitted = append(admitted, event)
		}
		events = events[count:]
	}
	return maskLogs(admitted, prepare)
}

func byTime(a, b span.Event) int { return cmp.Compare(a.Time, b.Time) }

// withoutRepeats takes events of one instant, and drops a copy that follows its original and further
// copies of the whole list. Any other copy is a message that was said twice: some SDKs give all the
// messages of a call one time.
func withoutRepeats(events []span.Event) []span.Event {
	if len(events) == 1 {
		return events
	}
	var kept []span.Event
	var hashes []int64
	for i, event := range events {
		hash := hashEvents(events[i : i+1])
		if i == 0 || hash != hashes[len(hashes)-1] {
			kept = append(kept, event)
			hashes = append(hashes, hash)
		}
	}
	for period := 1; period <= len(kept)/2; period++ {
		if len(kept)%period == 0 && slices.Equal(hashes[period:], hashes[:len(kept)-period]) {
			return kept[:period]
		}
	}
	return kept
}

// hashEvents has 52 bits, so that JavaScript reads an id exactly.
func hashEvents(events []span.Event) int64 {
	sum := sha256.Sum256(encodeEvents(events))
	return int64(binary.BigEndian.Uint64(sum[:]) >> 12)
}

// maskLogs masks events as if they were all of a span. Where a project keeps usage alone, that leaves
// one event with the model and the counts, or none.
func maskLogs(events []span.Event, prepare Prepare) []span.Event {
	if !prepare.Masks {
		return events
	}
	standIn := &span.Span{Events: events}
	prepare.Span(standIn)
	if len(standIn.Events) > 0 || standIn.Usage == nil {
		return standIn.Events
	}
	usage := span.Event{Name: "gen_ai.client.inference.operation.details", Time: events[0].Time}
	usage.Attributes = slices.DeleteFunc(standIn.Attributes, func(a span.Attribute) bool { return !strings.HasPrefix(a.Key, "gen_ai.") })
	usage.Attributes.Set(span.AttrLogRecord, span.Int(hashEvents([]span.Event{usage})+1))
	return []span.Event{usage}
}

// joinLogs gives the span to store so that it has these events too: current itself if it has them all.
func (w *Writer) joinLogs(current *span.Span, events []span.Event, prepare Prepare) (*span.Span, error) {
	next := item.Clone(current)
	if !addLogEvents(next, events) {
		return current, nil
	}
	if _, err := admit(next, prepare); err != nil {
		return current, fmt.Errorf("with its log records, %w", err)
	}
	return w.supersede(current, next), nil
}

// keepLogs gives a span that is sent again the log records that had joined the stored one.
func keepLogs(current, incoming *span.Span, prepare Prepare) *span.Span {
	if current == nil || !slices.ContainsFunc(current.Events, isLogEvent) {
		return incoming
	}
	next := item.Clone(incoming)
	if !addLogEvents(next, current.Events) {
		return incoming
	}
	prepareSpan(next, prepare)
	return next
}

func isLogEvent(event span.Event) bool { return event.LogRecordID() != 0 }

// addLogEvents adds the events of log records that the span lacks, and tells whether there were any.
// They follow the span's own events, in order of time.
func addLogEvents(s *span.Span, events []span.Event) bool {
	var own, logged []span.Event
	has := map[int64]bool{}
	for _, event := range s.Events {
		if isLogEvent(event) {
			has[event.LogRecordID()] = true
			logged = append(logged, event)
		} else {
			own = append(own, event)
		}
	}
	before := len(logged)
	for _, event := range events {
		if id := event.LogRecordID(); id != 0 && !has[id] {
			has[id] = true
			logged = append(logged, event)
		}
	}
	if len(logged) == before {
		return false
	}
	slices.SortStableFunc(logged, byTime)
	s.Events = append(own, logged...)
	return true
}

func encodeEvents(events []span.Event) []byte {
	var out wire.Encoder
	out.Len(len(events))
	for _, event := range events {
		out.String(event.Name)
		out.Int(event.Time)
		out.Attributes(event.Attributes)
		out.Uint(uint64(event.DroppedAttributes))
	}
	return out.Bytes
}

func decodeEvents(data []byte) ([]span.Event, error) {
	in := wire.NewDecoder(data)
	events := wire.List(in, func() span.Event {
		return span.Event{Name: in.Text(), Time: in.Int(), Attributes: in.Attributes(), DroppedAttributes: uint32(in.Uint())}
	})
	return events, in.Finish()
}
