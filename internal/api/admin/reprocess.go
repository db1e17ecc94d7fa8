package admin

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/engine/reprocess"
	"spanwell/internal/filter/lang"
)

// Reprocess asks for one step of working out stored spans' fields and cost again.
type Reprocess struct {
	// Query selects the spans, and is empty for all.
	Query  string `json:"query,omitempty"`
	DryRun bool   `json:"dry_run,omitempty"`
	Cursor string `json:"cursor,omitempty"`
	Limit  int    `json:"limit,omitempty"`
}

// Reprocessed is the answer to one step. Unless Done is set, the next one takes NextCursor.
type Reprocessed struct {
	DryRun   bool  `json:"dry_run"`
	Matching int64 `json:"matching_spans"`
	Examined int   `json:"examined_spans"`
	Changed  int   `json:"changed_spans"`
	// Fields counts the changed spans by what changed in them.
	Fields     map[string]int `json:"changed_fields"`
	Refused    []string       `json:"refused,omitempty"`
	Done       bool           `json:"done"`
	NextCursor string         `json:"next_cursor,omitempty"`
}

func reprocessSpans(c *api.Call) error {
	var request Reprocess
	if err := readJSON(c, &request); err != nil {
		return err
	}
	dryRun, err := isDryRun(c, request.DryRun)
	if err != nil {
		return err
	}
	if request.Limit < 0 {
		return badRequest("limit must be at least 1, not %d", request.Limit)
	}
	where, err := lang.Parse(request.Query, c.Now())
	if err != nil {
		return badRequest("query: %v", err)
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	report, err := reprocess.Step(c.Context(), c.Engine, c.Writer, p, reprocess.Request{Where: where, DryRun: dryRun, Cursor: request.Cursor, Limit: request.Limit})
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, Reprocessed{
		DryRun: dryRun, Matching: report.Matching, Examined: report.Examined, Changed: report.Changed, Fields: report.Fields,
		Refused: report.Refused, Done: report.Next == "", NextCursor: report.Next,
	})
}
