package maintain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// sweep removes the garbage that is past the grace period and that nothing refers to.
func (r *run) sweep(ctx context.Context) error {
	if err := r.checkpoint(ctx); err != nil {
		return err
	}
	all, err := r.catalog.Garbage(ctx)
	if err != nil {
		return err
	}
	due := map[string][]catalog.Garbage{}
	var scrubs []catalog.Garbage
	// A file is recorded as garbage when it is made, and again when it is replaced. Its grace period
	// runs from the later record.
	recent := map[string]bool{}
	for _, garbage := range all {
		switch {
		case garbage.Scrub:
			scrubs = append(scrubs, garbage)
		case r.graceOver(garbage.At):
			due[garbage.Project] = append(due[garbage.Project], garbage)
		default:
			for _, name := range garbage.Names {
				recent[name] = true
			}
		}
	}
	failures := []error{r.scrub(ctx, scrubs)}
	for _, projectID := range slices.Sorted(maps.Keys(due)) {
		failures = append(failures, r.sweepProject(ctx, projectID, due[projectID], recent))
	}
	return errors.Join(failures...)
}

func (r *run) scrub(ctx context.Context, requests []catalog.Garbage) error {
	if scrubber, ok := r.Store.Table.(store.Scrubber); ok && len(requests) > 0 {
		if err := scrubber.Scrub(ctx); err != nil {
			return fmt.Errorf("clear deleted items from disk: %w", err)
		}
	}
	return r.catalog.Forget(ctx, requests)
}

// requestScrub asks the next sweep to clear deleted items out of the table's own files, if it has any.
func (r *run) requestScrub(ctx context.Context) error {
	if _, ok := r.Store.Table.(store.Scrubber); !ok {
		return nil
	}
	return r.catalog.Discard(ctx, catalog.Garbage{At: r.now(), Scrub: true})
}

func (r *run) sweepProject(ctx context.Context, projectID string, due []catalog.Garbage, recent map[string]bool) error {
	snapshot, err := r.catalog.ReadAll(ctx, projectID)
	if err != nil {
		return err
	}
	inUse := snapshot.Files()
	var names []string
	var owners []span.Ref
	for _, garbage := range due {
		for _, name := range garbage.Names {
			if owner, isPayload := item.PayloadOwner(name); isPayload {
				owners = append(owners, owner)
			}
			names = append(names, name)
		}
	}
	records, err := item.Read(ctx, r.Store.Table, item.ProjectOf(projectID), owners)
	if err != nil {
		return err
	}
	for _, record := range records {
		if record != nil {
			inUse[record.Payload] = true
		}
	}
	slices.Sort(names)
	names = slices.Compact(names)
	fates, err := r.reviewAttachments(ctx, projectID, names)
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return inUse[name] || recent[name] || fates[name] != attachment.Unused })
	if len(names) > 0 {
		if err := r.Store.Blobs.Delete(ctx, names); err != nil {
			return fmt.Errorf("remove unused files: %w", err)
		}
	}
	r.report.RemovedFiles += len(names)
	return r.catalog.Forget(ctx, slices.DeleteFunc(due, func(garbage catalog.Garbage) bool {
		return slices.ContainsFunc(garbage.Names, func(name string) bool { return fates[name] == attachment.Waiting })
	}))
}

// lookupWorkers is one for a table on this machine's disk, where more would only take the CPU from requests.
func (r *run) lookupWorkers() int {
	if _, local := r.Store.Table.(store.Scrubber); local {
		return 1
	}
	return parallel.Requests
}

// reviewAttachments gives the fates of the attachments among some blobs.
func (r *run) reviewAttachments(ctx context.Context, projectID string, names []string) (map[string]attachment.Fate, error) {
	var mu sync.Mutex
	fates := map[string]attachment.Fate{}
	return fates, parallel.For(ctx, len(names), r.lookupWorkers(), func(ctx context.Context, i int) error {
		owner, isAttachment := attachment.OwnerOfBlob(projectID, names[i])
		if !isAttachment {
			return nil
		}
		fate, err := r.attachments().Review(ctx, owner, names[i])
		mu.Lock()
		defer mu.Unlock()
		fates[names[i]] = fate
		return err
	})
}
