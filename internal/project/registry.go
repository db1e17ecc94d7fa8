package project

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"spanwell/internal/store"
)

const partition = "projects"

// CacheTime is how long another process may go on using a project's old settings.
const CacheTime = 2 * time.Second

var defaultID = IDOf(DefaultName)

// Registry finds, creates and changes projects.
type Registry struct {
	table store.Table
	now   func() time.Time

	mu     sync.Mutex
	cached map[string]cachedProject
}

type cachedProject struct {
	project *Project
	version int64
	readAt  time.Time
}

// NewRegistry keeps projects in a table.
func NewRegistry(table store.Table, now func() time.Time) *Registry {
	return &Registry{table: table, now: now, cached: map[string]cachedProject{}}
}

// Find returns the project with this name, in any case, or id. An unknown one is ErrNotFound.
func (r *Registry) Find(ctx context.Context, nameOrID string) (*Project, error) {
	r.mu.Lock()
	entry, ok := r.cached[IDOf(nameOrID)]
	r.mu.Unlock()
	if ok && r.now().Sub(entry.readAt) < CacheTime {
		return entry.project, nil
	}
	p, _, err := r.read(ctx, nameOrID)
	return p, err
}

// Ensure is Find, but creates a project that does not exist.
func (r *Registry) Ensure(ctx context.Context, nameOrID string) (*Project, error) {
	p, err := r.Find(ctx, nameOrID)
	if !errors.Is(err, ErrNotFound) {
		return p, err
	}
	if err := CheckName(nameOrID); err != nil {
		return nil, err
	}
	p = &Project{ID: IDOf(nameOrID), Name: strings.TrimSpace(nameOrID), CreatedAt: r.now().UTC()}
	for version := store.IfAbsent; ; {
		if applied, err := r.write(ctx, p, version); applied || err != nil {
			return p, err
		}
		// Another process has just created the project, or a deleted one has its name.
		var stored *Project
		stored, version, err = r.readStored(ctx, p.ID)
		switch {
		case err != nil:
			return nil, err
		case stored != nil && stored.Removal == nil:
			return stored, nil
		case stored != nil && !stored.Removal.Emptied:
			return nil, fmt.Errorf("%w: %q", ErrBeingDeleted, p.Name)
		}
	}
}

// Update changes an existing project's settings. It calls change again after losing a race.
func (r *Registry) Update(ctx context.Context, nameOrID string, change func(*Project)) (*Project, error) {
	for {
		current, version, err := r.read(ctx, nameOrID)
		if err != nil {
			return nil, err
		}
		next := *current
		next.Deletions = slices.Clone(current.Deletions)
		change(&next)
		if applied, err := r.write(ctx, &next, version); applied || err != nil {
			return &next, err
		}
	}
}

// List returns every project, by name, as it is stored now.
func (r *Registry) List(ctx context.Context) ([]*Project, error) {
	projects, err := r.ListWithDeleted(ctx)
	return slices.DeleteFunc(projects, func(p *Project) bool { return p.Removal != nil }), err
}

// ListWithDeleted is List, with the deleted projects of which the store may still hold something.
func (r *Registry) ListWithDeleted(ctx context.Context) ([]*Project, error) {
	items, err := r.table.Query(ctx, store.Range{Partition: partition})
	if err != nil {
		return nil, fmt.Errorf("list projects: %w", err)
	}
	projects := make([]*Project, len(items))
	for i := range items {
		if projects[i], err = decode(&items[i]); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(projects, func(p *Project) bool { return p.ID == defaultID }) {
		projects = append(projects, newDefault())
	}
	slices.SortFunc(projects, func(a, b *Project) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return projects, nil
}

func keyOf(id string) store.Key { return store.Key{Partition: partition, Sort: id} }

func (r *Registry) read(ctx context.Context, nameOrID string) (*Project, int64, error) {
	id := IDOf(nameOrID)
	p, version, err := r.readStored(ctx, id)
	if err != nil {
		return nil, 0, err
	}
	if p == nil && id == defaultID {
		p = newDefault()
	}
	if p == nil || p.Removal != nil {
		return nil, 0, fmt.Errorf("%w: %q", ErrNotFound, nameOrID)
	}
	r.remember(p, version)
	return p, version, nil
}

// readStored gives the project in an item, deleted or not, or nil if there is no item.
func (r *Registry) readStored(ctx context.Context, id string) (*Project, int64, error) {
	item, err := store.GetOne(ctx, r.table, keyOf(id))
	if err != nil {
		return nil, 0, fmt.Errorf("read project: %w", err)
	}
	if item == nil {
		return nil, store.IfAbsent, nil
	}
	p, err := decode(item)
	return p, item.Version, err
}

func (r *Registry) write(ctx context.Context, p *Project, ifVersion int64) (bool, error) {
	body, err := json.Marshal(p)
	if err != nil {
		return false, fmt.Errorf("encode project: %w", err)
	}
	item := store.Item{Key: keyOf(p.ID), Version: ifVersion + 1, Body: body}
	applied, err := store.WriteOne(ctx, r.table, store.Write{Item: item, IfVersion: ifVersion})
	if err != nil {
		return false, fmt.Errorf("write project: %w", err)
	}
	if applied {
		r.remember(p, item.Version)
	}
	return applied, nil
}

func (r *Registry) remember(p *Project, version int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	// A project that is forgotten and created again starts with a low version, so an old entry always gives way.
	switch known := r.cached[p.ID]; {
	case p.Removal != nil:
		delete(r.cached, p.ID)
	case version >= known.version || r.now().Sub(known.readAt) >= CacheTime:
		r.cached[p.ID] = cachedProject{p, version, r.now()}
	}
}

func newDefault() *Project {
	return &Project{ID: defaultID, Name: DefaultName, CreatedAt: time.Unix(0, 0).UTC()}
}

func decode(item *store.Item) (*Project, error) {
	var p Project
	if err := json.Unmarshal(item.Body, &p); err != nil {
		return nil, fmt.Errorf("project %s is damaged: %w", item.Sort, err)
	}
	return &p, nil
}
