package brokle

import (
	"cmp"
	"fmt"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

const defaultQueryLimit = 100

// queryRequest is the body of the SDKs' own read route.
type queryRequest struct {
	Filter    string `json:"filter"`
	StartTime string `json:"start_time"`
	EndTime   string `json:"end_time"`
	Limit     int    `json:"limit"`
	Page      int    `json:"page"`
}

func querySpans(c *api.Call) error {
	var request queryRequest
	if err := readBody(c, &request); err != nil {
		return err
	}
	q, err := request.query()
	if err != nil {
		return err
	}
	proj, err := c.Project(params{c.Params()}.text("projectId"))
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), proj, q)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.Bool("success", true)
	w.ObjectField("data")
	w.ArrayField("spans")
	for _, s := range page.Spans {
		w.serverSpan(s)
	}
	w.CloseArray()
	w.Int("total_count", page.Total)
	w.Bool("has_more", page.Total-int64(len(page.Spans)) > int64(q.Page.Offset))
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func (r queryRequest) query() (filter.Query, error) {
	expr, err := parseExpression(r.Filter)
	if err != nil {
		return filter.Query{}, invalid("filter", "is not valid: %v", err)
	}
	where := filter.And{expr}
	for _, bound := range []struct {
		name, text string
		condition  func(int64) filter.Condition
	}{{"start_time", r.StartTime, filter.Since}, {"end_time", r.EndTime, filter.Until}} {
		if nanos, ok := span.ParseTime(bound.text); ok {
			where = append(where, bound.condition(nanos))
		} else if bound.text != "" {
			return filter.Query{}, api.BadParam(bound.name, "an ISO 8601 time such as 2025-01-26T10:12:34Z", bound.text)
		}
	}
	if r.Limit < 0 || r.Limit > limits.PageSize {
		return filter.Query{}, invalid("limit", "must be an integer from 1 to %d, not %d", limits.PageSize, r.Limit)
	}
	if r.Page < 0 {
		return filter.Query{}, invalid("page", "must be an integer of at least 1, not %d", r.Page)
	}
	return filter.Query{Where: where, Page: filter.PageNumber(max(r.Page, 1), cmp.Or(r.Limit, defaultQueryLimit))}, nil
}

// validateQuery answers 200 for a bad expression too, which is how both SDKs come to report it as
// a result rather than as a failed request.
func validateQuery(c *api.Call) error {
	var request queryRequest
	if err := readBody(c, &request); err != nil {
		return err
	}
	type verdict struct {
		Valid   bool   `json:"valid"`
		Message string `json:"message"`
		Error   string `json:"error,omitempty"`
	}
	answer := verdict{Valid: true, Message: "Filter expression is valid"}
	if _, fault := parseExpression(request.Filter); fault != nil {
		message := fmt.Sprintf("filter is not valid: %v", fault)
		answer = verdict{Message: message, Error: message}
	}
	return succeed(c, http.StatusOK, answer)
}
