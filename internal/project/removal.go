package project

import (
	"context"
	"errors"
	"fmt"

	"spanwell/internal/store"
)

// Removal marks a deleted project. Its item stays until the scheduled job has removed its files.
type Removal struct {
	// At is when the deletion was asked for, in Unix nanoseconds.
	At int64 `json:"at"`
	// Emptied is set once its spans, views and alerts are gone. Its name can then be used again.
	Emptied bool `json:"emptied,omitempty"`
}

// ErrBeingDeleted refuses to create a project while the spans of an earlier one of that name remain.
var ErrBeingDeleted = errors.New("a project of this name is still being deleted")

// MarkDeleted hides a project from Find and List, and drops its settings.
func (r *Registry) MarkDeleted(ctx context.Context, projectID string) (*Project, error) {
	return r.Update(ctx, projectID, func(p *Project) {
		*p = Project{ID: p.ID, Name: p.Name, CreatedAt: p.CreatedAt, Removal: &Removal{At: r.now().UnixNano()}}
	})
}

// IsStillDeleted tells whether a deleted project has been neither created again nor forgotten.
func (r *Registry) IsStillDeleted(ctx context.Context, deleted *Project) (bool, error) {
	current, _, err := r.readDeleted(ctx, deleted)
	return current != nil, err
}

// readDeleted gives the stored form of a deleted project, or nil if that has given way to another.
func (r *Registry) readDeleted(ctx context.Context, deleted *Project) (*Project, int64, error) {
	current, version, err := r.readStored(ctx, deleted.ID)
	if err != nil || current == nil || current.Removal == nil || current.Removal.At != deleted.Removal.At {
		return nil, 0, err
	}
	return current, version, nil
}

// MarkEmptied frees a deleted project's name.
func (r *Registry) MarkEmptied(ctx context.Context, deleted *Project) error {
	current, version, err := r.readDeleted(ctx, deleted)
	if current == nil || current.Removal.Emptied {
		return err
	}
	current.Removal.Emptied = true
	_, err = r.write(ctx, current, version) // only another call of this method can win a race here
	return err
}

// Forget removes the item of a deleted project, unless the project has been created again.
func (r *Registry) Forget(ctx context.Context, deleted *Project) error {
	current, version, err := r.readDeleted(ctx, deleted)
	if current == nil {
		return err
	}
	_, err = store.WriteOne(ctx, r.table, store.Write{Item: store.Item{Key: keyOf(deleted.ID)}, Delete: true, IfVersion: version})
	return err
}

// DeleteViewsAndAlerts removes all of a project's saved views and alerts.
func (r *Registry) DeleteViewsAndAlerts(ctx context.Context, projectID string) error {
	var keys []store.Key
	for _, owned := range []store.Range{{Partition: viewPartition(projectID)}, alertRange(projectID)} {
		items, err := r.table.Query(ctx, owned)
		if err != nil {
			return fmt.Errorf("list saved views and alerts: %w", err)
		}
		for _, item := range items {
			keys = append(keys, item.Key)
		}
	}
	return store.DeleteKeys(ctx, r.table, keys...)
}
