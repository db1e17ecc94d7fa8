package opik

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	enginetraces "spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// threadSorts holds the fields that threads sort by.
var threadSorts = map[string]filter.Measure{
	"id": filter.MeasureID, "start_time": filter.MeasureStart, "created_at": filter.MeasureStart,
	"end_time": filter.MeasureEnd, "last_updated_at": filter.MeasureEnd, "duration": filter.MeasureDuration,
	"number_of_messages": filter.MeasureTraces, "total_estimated_cost": filter.MeasureCost, "usage.total_tokens": filter.MeasureTokens,
	"usage.prompt_tokens": filter.MeasureInputTokens, "usage.completion_tokens": filter.MeasureOutputTokens,
}

func listThreads(c *api.Call) error {
	q := filter.TraceQuery{Sort: filter.MeasureEnd, Count: true}
	sortable := slices.Sorted(maps.Keys(threadSorts))
	r, number, window, err := threads.readList(c, func(body *record.Fields) {
		items := body.Objects("sorting")
		if len(items) > 1 {
			body.Reject("sorting", "one field")
		}
		for _, item := range items {
			measure, known := threadSorts[item.Text("field")]
			if !known {
				item.Reject("field", "one of "+strings.Join(sortable, ", "))
			}
			q.Sort, q.Ascending = measure, item.Choice("direction", "ASC", "DESC") != "DESC"
		}
	})
	if err != nil {
		return err
	}
	q.Where, q.Page = r.where, window
	page, err := c.Engine.Threads(c.Context(), r.project, q)
	if err != nil {
		return err
	}
	shown, err := r.showThreads(page.Threads...)
	if err != nil {
		return err
	}
	return writePage(c, number, page.Total, shown, sortable)
}

// searchThreads answers with one thread a line, the latest to start first, and then by name.
func searchThreads(c *api.Call) error {
	body := record.BodyFields(c)
	last := body.Text("last_retrieved_thread_model_id")
	r, limit, err := threads.readSearch(c, body)
	if err != nil {
		return err
	}
	if last != "" {
		after, err := r.threadByAnyID(last)
		if err != nil {
			return err
		}
		started := func(op filter.Op) filter.Expr {
			return filter.Total{Of: filter.MeasureStart, Op: op, Value: span.Int(after.Start)}
		}
		r.where = append(r.where, filter.Or{
			started(filter.Less), filter.And{started(filter.Equal), filter.Compare(filter.Thread, filter.Greater, span.String(after.ID))},
		})
	}
	page, err := c.Engine.Threads(c.Context(), r.project, filter.TraceQuery{Where: r.where, Sort: filter.MeasureStart, Page: filter.Page{Limit: limit}})
	if err != nil {
		return err
	}
	shown, err := r.showThreads(page.Threads...)
	if err != nil {
		return err
	}
	lines := api.NewJSONWriter()
	for _, thread := range shown {
		lines.Item(span.Map(thread))
		lines.EndLine()
	}
	api.WriteBytes(c.Response, http.StatusOK, "application/octet-stream", lines.Bytes())
	return nil
}

func retrieveThread(c *api.Call) error {
	body := record.BodyFields(c)
	body.Require("thread_id")
	id := body.Text("thread_id")
	r, _, err := threads.readSearch(c, body)
	if err != nil {
		return err
	}
	thread, err := r.thread(id)
	if err != nil {
		return err
	}
	if thread == nil {
		return api.Errorf(http.StatusNotFound, "Trace Thread id: %.300s not found", id)
	}
	shown, err := r.showThreads(thread)
	if err != nil {
		return err
	}
	return c.Object(http.StatusOK, shown[0])
}

// acceptThreadStatus answers a request to open or close a thread, which older SDKs make before they
// score one. A thread's status follows from its last span, so there is nothing to store.
func acceptThreadStatus(c *api.Call) error {
	body := record.BodyFields(c)
	if len(body.Texts("thread_ids")) == 0 {
		body.Require("thread_id")
	}
	name := projectIn(c, body)
	if err := body.Err(); err != nil {
		return err
	}
	if _, err := c.Project(name); err != nil {
		return err
	}
	return noContent(c)
}

// thread gives nil for an unknown id.
func (r *request) thread(id string) (*enginetraces.Thread, error) {
	page, err := r.call.Engine.Turns(r.call.Context(), r.project, id, filter.Page{})
	return page.Thread, err
}

// threadByAnyID finds the thread that a search continues after. The Python SDK names it by its id,
// and the API's reference by its thread_model_id, which is a hash of that.
func (r *request) threadByAnyID(id string) (*enginetraces.Thread, error) {
	thread, err := r.thread(id)
	if err == nil && thread == nil && record.IsHexID(id) {
		all, err := r.call.Engine.Aggregate(r.call.Context(), r.project, filter.Aggregation{Where: filter.Has(filter.Thread), By: []filter.Field{filter.Thread}})
		if err != nil {
			return nil, err
		}
		for _, group := range all.Groups {
			if name := group.Values[0].Text(); span.KeyOf(name) == span.KeyOf(id) {
				if thread, err = r.thread(name); thread != nil || err != nil {
					return thread, err
				}
			}
		}
	}
	if err == nil && thread == nil {
		return nil, api.BadParam("last_retrieved_thread_model_id", "the id or thread_model_id of a stored thread", id)
	}
	return thread, err
}

func (r *request) showThreads(list ...*enginetraces.Thread) ([]span.Attributes, error) {
	ends, err := r.call.Engine.ThreadEnds(r.call.Context(), r.project, list)
	if err != nil {
		return nil, err
	}
	scores, err := r.threadScores(list)
	if err != nil {
		return nil, err
	}
	shown := make([]span.Attributes, len(list))
	for i, thread := range list {
		first, last := ends[i].First, ends[i].Last
		status := statusInactive
		if thread.End > r.activeSince() {
			status = statusActive
		}
		o := &object{exclude: r.exclude}
		o.add("id", span.String(thread.ID))
		o.add("thread_model_id", showID(thread.ID))
		o.add("project_id", span.String(r.project.ID))
		o.add("start_time", showTime(thread.Start))
		o.add("end_time", showTime(thread.End))
		o.add("duration", milliseconds(thread.End-thread.Start))
		o.add("first_message", r.content(asObject(first, "input", first.Input)))
		o.add("last_message", r.content(asObject(last, "output", last.Output)))
		o.add("number_of_messages", span.Int(messagesPerTrace*int64(thread.Traces)))
		o.add("status", span.String(status))
		addUsage(o, sums(thread.Totals))
		o.add("feedback_scores", showScores(scores[thread.ID]))
		if len(thread.Tags) > 0 {
			o.add("tags", record.Strings(thread.Tags))
		}
		o.add("environment", record.Text(cmp.Or(thread.First.Environment, thread.Last.Environment)))
		o.add("created_at", showTime(thread.Start))
		o.add("last_updated_at", showTime(thread.End))
		o.add("created_by", span.String(systemUser))
		o.add("last_updated_by", span.String(systemUser))
		shown[i] = o.Attributes
	}
	return shown, nil
}
