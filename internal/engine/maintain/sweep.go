package maintain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/project"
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
	r.scrubs = nil
	// A file is recorded as garbage when it is made, and again when it is replaced. Its grace period
	// runs from the later record.
	recent := map[string]bool{}
	for _, garbage := range all {
		switch {
		case garbage.Scrub:
			r.scrubs = append(r.scrubs, garbage)
		case r.graceOver(garbage.At):
			due[garbage.Project] = append(due[garbage.Project], garbage)
		default:
			for _, name := range garbage.Names {
				recent[name] = true
			}
		}
	}
	projectIDs := slices.Sorted(maps.Keys(due))
	projects := make([]*project.Project, len(projectIDs))
	for i, id := range projectIDs {
		projects[i] = &project.Project{ID: id, Name: id}
	}
	return r.eachProject(ctx, projects, func(strand *run, i int) error {
		// In steps, so that a run which hits its deadline keeps what it has done.
		const recordsAtOnce = 200
		for some := range slices.Chunk(due[projectIDs[i]], recordsAtOnce) {
			if err := strand.sweepProject(ctx, projectIDs[i], some, recent); err != nil {
				return err
			}
		}
		return nil
	})
}

// scrub serves the requests from before the run began. A batch's entry may hold a deleted span's text too,
// so a request stands until a run that began after it has merged all batches.
func (r *run) scrub(ctx context.Context, began int64, allMerged bool) error {
	requests := slices.DeleteFunc(r.scrubs, func(request catalog.Garbage) bool { return request.At > began && r.Grace > 0 })
	if scrubber, ok := r.Store.Table.(store.Scrubber); ok && len(requests) > 0 {
		if err := scrubber.Scrub(ctx); err != nil {
			return fmt.Errorf("clear deleted items from disk: %w", err)
		}
	}
	if !allMerged {
		return nil
	}
	return r.catalog.Forget(ctx, requests)
}

// requestScrub asks the job to clear deleted items out of the table's own files, if it has any.
func (r *run) requestScrub(ctx context.Context) error {
	if _, ok := r.Store.Table.(store.Scrubber); !ok {
		return nil
	}
	return r.catalog.Discard(ctx, catalog.Garbage{At: r.now(), Scrub: true})
}

func (r *run) sweepProject(ctx context.Context, projectID string, due []catalog.Garbage, recent map[string]bool) error {
	if err := r.checkpoint(ctx); err != nil {
		return err
	}
	var names []string
	parts := map[string]map[string]bool{}
	for _, garbage := range due {
		for _, name := range garbage.Names {
			object, isPart := item.SharedObjectOf(name)
			if !isPart {
				names = append(names, name)
				continue
			}
			if parts[object] == nil {
				parts[object] = map[string]bool{}
			}
			parts[object][name] = true
		}
	}
	slices.Sort(names)
	fates, err := r.removeUnused(ctx, projectID, slices.DeleteFunc(slices.Compact(names), func(name string) bool { return recent[name] }))
	if err != nil {
		return err
	}
	// A damaged object cannot be rewritten, now or later, so it is reported once.
	damage, err := r.pruneObjects(ctx, projectID, parts, recent)
	if err != nil {
		return err
	}
	return errors.Join(damage, r.catalog.Forget(ctx, slices.DeleteFunc(slices.Clone(due), func(garbage catalog.Garbage) bool {
		return slices.ContainsFunc(garbage.Names, func(name string) bool { return fates[name] == attachment.Waiting })
	})))
}

// removeUnused removes those of some blobs that nothing refers to, and gives the fates of the attachments.
func (r *run) removeUnused(ctx context.Context, projectID string, names []string) (map[string]attachment.Fate, error) {
	inUse := map[string]bool{}
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, segment.Prefix(projectID)) }) {
		var err error
		if inUse, err = r.catalog.Files(ctx, projectID); err != nil {
			return nil, err
		}
	}
	var owners []span.Ref
	for _, name := range names {
		if owner, isPayload := item.PayloadOwner(name); isPayload {
			owners = append(owners, owner)
		}
	}
	records, err := item.Read(ctx, r.Store.Table, item.ProjectOf(projectID), owners)
	if err != nil {
		return nil, err
	}
	for _, record := range records {
		if record != nil {
			inUse[record.Payload] = true
		}
	}
	fates, err := r.reviewAttachments(ctx, projectID, names)
	if err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return inUse[name] || fates[name] != attachment.Unused })
	if len(names) > 0 {
		if err := r.Store.Blobs.Delete(ctx, names); err != nil {
			return nil, fmt.Errorf("remove unused files: %w", err)
		}
	}
	r.report.RemovedFiles += len(names)
	return fates, nil
}

// pruneObjects removes payloads from shared objects. parts holds the garbage names of each object.
func (r *run) pruneObjects(ctx context.Context, projectID string, parts map[string]map[string]bool, recent map[string]bool) (damage, err error) {
	const objectsAtOnce = 8
	objects := slices.Sorted(maps.Keys(parts))
	var removed atomic.Int64
	defer func() { r.report.RemovedFiles += int(removed.Load()) }()
	damaged := make([]error, len(objects))
	err = parallel.For(ctx, len(objects), objectsAtOnce, func(ctx context.Context, i int) error {
		const objectWeight = 0.05
		strand, object := r.fork(), objects[i]
		release, err := strand.waitForMemory(ctx, objectWeight)
		if err != nil {
			return err
		}
		defer release()
		// The write is not conditional, so a run that has lost its lease must not make it.
		if err := strand.checkpoint(ctx); err != nil {
			return err
		}
		gone, err := item.Prune(ctx, r.Store, item.ProjectOf(projectID), object, func(ref span.Ref) bool {
			name := item.PayloadGarbage(object, ref)
			return (parts[object][name] || parts[object][item.AllPayloadsGarbage(object)]) && !recent[name]
		})
		if gone {
			removed.Add(1)
		}
		if store.IsDamage(err) {
			damaged[i], err = err, nil
		}
		return err
	})
	return errors.Join(damaged...), err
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
