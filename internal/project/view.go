package project

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"spanwell/internal/store"
)

// View is a page of the console with its query, saved under a name for everyone in a project.
type View struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Page names the console's page, such as "traces", and Params holds that page's URL parameters.
	Page      string            `json:"view"`
	Params    map[string]string `json:"params"`
	CreatedAt time.Time         `json:"created_at"`
	UpdatedAt time.Time         `json:"updated_at"`
}

func viewPartition(projectID string) string { return "views#" + projectID }

// Views returns a project's saved views, by name.
func (r *Registry) Views(ctx context.Context, projectID string) ([]View, error) {
	items, err := r.table.Query(ctx, store.Range{Partition: viewPartition(projectID)})
	if err != nil {
		return nil, fmt.Errorf("list saved views: %w", err)
	}
	views := make([]View, len(items))
	for i, item := range items {
		if err := json.Unmarshal(item.Body, &views[i]); err != nil {
			return nil, &store.DamagedError{What: "saved view " + item.Sort, Cause: err}
		}
	}
	slices.SortStableFunc(views, func(a, b View) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	return views, nil
}

// SaveView stores a view, in place of any with its id.
func (r *Registry) SaveView(ctx context.Context, projectID string, view View) error {
	body, err := json.Marshal(view)
	if err != nil {
		return fmt.Errorf("encode saved view: %w", err)
	}
	item := store.Item{Key: store.Key{Partition: viewPartition(projectID), Sort: view.ID}, Version: 1, Body: body}
	if _, err := store.WriteOne(ctx, r.table, store.Write{Item: item, IfVersion: store.Always}); err != nil {
		return fmt.Errorf("write saved view: %w", err)
	}
	return nil
}

// DeleteView removes a view. An absent one is no error.
func (r *Registry) DeleteView(ctx context.Context, projectID, id string) error {
	return store.DeleteKeys(ctx, r.table, store.Key{Partition: viewPartition(projectID), Sort: id})
}
