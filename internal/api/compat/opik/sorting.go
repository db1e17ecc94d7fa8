package opik

import (
	"maps"
	"slices"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
)

var commonSorts = map[string]filter.Field{
	"name": filter.Name, "input": filter.Input, "output": filter.Output, "metadata": filter.Metadata, "tags": filter.Tags,
	"start_time": filter.Start, "end_time": filter.End, "duration": filter.Elapsed, "ttft": filter.TimeToFirstToken,
	"created_at": filter.CreatedAt, "last_updated_at": filter.UpdatedAt, "error_info": filter.ErrorType,
	"environment": filter.Environment,
	// Every span shows the same created_by, so the next key decides the order.
	"created_by": {},
}

var sortFields = map[entity]map[string]filter.Field{
	spans: merged(commonSorts, map[string]filter.Field{
		"id": filter.SpanID, "trace_id": filter.TraceID, "parent_span_id": filter.ParentID, "type": filter.Kind,
		"model": filter.Model, "provider": filter.Provider, "total_estimated_cost": filter.Cost,
		"usage.prompt_tokens": filter.InputTokens, "usage.completion_tokens": filter.OutputTokens, "usage.total_tokens": filter.TotalTokens,
	}),
	traces: merged(commonSorts, map[string]filter.Field{"id": filter.TraceID, "thread_id": filter.Thread}),
}

func (e entity) sortableBy() []string {
	names := append(slices.Sorted(maps.Keys(sortFields[e])), "feedback_scores.*", "metadata.*")
	if e == spans {
		names = append(names, "usage.*")
	}
	return names
}

func (e entity) sortField(name string) (filter.Field, bool) {
	if f, ok := sortFields[e][name]; ok {
		return f, true
	}
	switch family, key, _ := strings.Cut(name, "."); {
	case key == "":
	case family == "feedback_scores":
		return filter.Score(key), true
	case family == "metadata":
		return filter.MetadataKey(key), true
	case family == "usage" && e == spans:
		return filter.Attribute(attrUsage).At(key), true
	}
	return filter.Field{}, false
}

// readSorting reads the array under "sorting". Ties go by id, descending.
func (e entity) readSorting(body *record.Fields) (keys []filter.SortKey) {
	items := body.Objects("sorting")
	if len(items) == 0 && e == spans {
		keys = []filter.SortKey{filter.Desc(filter.TraceID), filter.Desc(filter.ParentID)}
	}
	for _, item := range items {
		f, known := e.sortField(item.Text("field"))
		if !known {
			item.Reject("field", "one of "+strings.Join(e.sortableBy(), ", "))
		}
		descending := item.Choice("direction", "ASC", "DESC") == "DESC"
		if f.Column != nil {
			keys = append(keys, filter.SortKey{Field: f, Descending: descending})
		}
	}
	return append(keys, filter.Desc(sortFields[e]["id"]))
}
