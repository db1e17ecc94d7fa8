package opik

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	defaultSearchLimit = 500
	maxSearchLimit     = 2000
)

func searchSpans(c *api.Call) error { return spans.search(c) }

func searchTraces(c *api.Call) error { return traces.search(c) }

// search answers with one object a line, by id descending. The SDKs stop at the first answer with
// fewer than limit objects, so this fills the answer if more match, and sends no partial one.
func (e entity) search(c *api.Call) error {
	body := record.BodyFields(c)
	id, last := sortFields[e]["id"], readID(body, "last_retrieved_id")
	r, limit, err := e.readSearch(c, body)
	if err != nil {
		return err
	}
	if last != "" {
		r.where = append(r.where, filter.Compare(id, filter.Less, span.String(last)))
	}
	q := filter.Query{Where: r.where, Sort: []filter.SortKey{filter.Desc(id)}, Page: filter.Page{Limit: limit}}
	if e == traces {
		q.Sort = append(q.Sort, filter.Asc(filter.Start))
	}

	lines := api.NewJSONWriter()
	var previous string
	for count := 0; count < limit; {
		page, err := c.Engine.List(c.Context(), r.project, q)
		if err != nil {
			return err
		}
		shown, err := e.show(c, r, page.Spans)
		if err != nil {
			return err
		}
		for _, item := range shown {
			// A trace with several roots is shown once, by the earliest.
			if count < limit && (e == spans || item.Text("id") != previous) {
				lines.Item(span.Map(item))
				lines.EndLine()
				previous = item.Text("id")
				count++
			}
		}
		q.Page.Cursor = page.Next
		if page.Next == "" {
			break
		}
	}
	api.WriteBytes(c.Response, http.StatusOK, "application/octet-stream", lines.Bytes())
	return nil
}

// readSearch reads what the bodies of all searches share.
func (e entity) readSearch(c *api.Call, body *record.Fields) (r *request, limit int, err error) {
	limit = defaultSearchLimit
	if given := body.Number("limit"); !given.IsNull() {
		limit = int(given.Int())
		if limit < 1 || limit > maxSearchLimit {
			body.Reject("limit", "an integer from 1 to 2000")
		}
	}
	v := view{truncate: body.Bool("truncate").Bool(), stripImages: body.Bool("strip_attachments").Bool(), exclude: body.Texts("exclude")}
	if fault := v.check(); fault != nil {
		body.Fail(fault)
	}
	if r, err = e.readRequest(c, body); err != nil {
		return nil, 0, err
	}
	r.view = v
	return r, limit, nil
}
