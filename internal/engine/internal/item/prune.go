package item

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/store"
)

// PayloadGarbage gives the name under which a span's payload is recorded as garbage: that of its own blob,
// or that of a shared object followed by "#" and the span's keys.
func PayloadGarbage(blob string, owner span.Ref) string {
	if !isShared(blob) {
		return blob
	}
	return blob + "#" + owner.Trace.Hex() + "-" + owner.Span.Hex()
}

// AllPayloadsGarbage is PayloadGarbage for every span that has its payload in a blob.
func AllPayloadsGarbage(blob string) string {
	if !isShared(blob) {
		return blob
	}
	return blob + "#"
}

// SharedObjectOf gives the object that a name from PayloadGarbage or AllPayloadsGarbage is part of.
func SharedObjectOf(garbage string) (object string, isPart bool) {
	object, _, isPart = strings.Cut(garbage, "#")
	return object, isPart
}

// Prune removes from a shared object the payloads that due accepts and that their items no longer name.
// It removes the object with its last payload, and tells whether it did. Only one process may prune at a time.
func Prune(ctx context.Context, st store.Store, project Project, name string, due func(span.Ref) bool) (removed bool, err error) {
	object, err := st.Blobs.Get(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("read payloads: %w", err)
	}
	var refs []span.Ref
	err = visitObject(object, func(ref span.Ref, _ []byte) {
		if due(ref) {
			refs = append(refs, ref)
		}
	})
	if err != nil {
		return false, &store.DamagedError{What: "the payloads " + name, Cause: err}
	}
	records, err := Read(ctx, st.Table, project, refs)
	if err != nil {
		return false, err
	}
	unused := map[span.Ref]bool{}
	for i, record := range records {
		unused[refs[i]] = record == nil || record.Payload != name
	}
	rewritten, left, err := without(object, func(ref span.Ref) bool { return unused[ref] })
	switch {
	case err != nil:
		return false, err
	case left == 0:
		return true, st.Blobs.Delete(ctx, []string{name})
	case bytes.Equal(rewritten, object):
		return false, nil
	}
	return false, st.Blobs.Put(ctx, name, rewritten)
}

// Members lists the spans whose payloads a shared object holds.
func Members(object []byte) (refs []span.Ref, err error) {
	err = visitObject(object, func(ref span.Ref, _ []byte) { refs = append(refs, ref) })
	return refs, err
}
