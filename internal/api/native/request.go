package native

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"net/http"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
)

const (
	defaultLimit = 50
	maxLimit     = 1000
)

// request is a call and its parameters. Like api.Params it keeps the first fault, so a handler
// reads all that it needs and then calls open.
type request struct {
	*api.Call
	// Engine goes by inherited fields, unlike the call's.
	Engine *query.Engine
	params *api.Params
	fault  error
	// now is what relative times count back from: on a later page, the time of the first.
	now     time.Time
	project *project.Project
}

// open reports any fault in the parameters, and finds the project.
func (r *request) open() (err error) {
	if r.fault != nil {
		return r.fault
	}
	if err := r.params.Err(); err != nil {
		return err
	}
	r.project, err = r.Project(r.params.Get("project"))
	return err
}

func (r *request) ok(body any) error { return r.JSON(http.StatusOK, body) }

// parse reads a parameter in the query language. An absent one gives the zero value.
func parse[T any](r *request, name string, read func(string) (T, error)) (value T) {
	text := r.params.Get(name)
	if text == "" {
		return value
	}
	value, err := read(text)
	if cause, ok := errors.AsType[*lang.Error](err); ok && r.fault == nil {
		r.fault = &queryError{cause, name, text}
	}
	return value
}

// zone reads tz. It is nil if there is none.
func (r *request) zone() *time.Location { return parse(r, "tz", lang.ParseZone) }

// localNow gives now in the zone that "today" and dates are read in.
func (r *request) localNow() time.Time { return r.now.In(cmp.Or(r.zone(), time.UTC)) }

// query reads q.
func (r *request) query() filter.Expr {
	return parse(r, "q", func(text string) (filter.Expr, error) { return lang.Parse(text, r.localNow()) })
}

// where reads q, since and until.
func (r *request) where() filter.And {
	where := filter.And{}
	if expr := r.query(); expr != nil {
		where = filter.Conjuncts(expr)
	}
	for _, bound := range []struct {
		name string
		make func(int64) filter.Condition
	}{{"since", filter.Since}, {"until", filter.Until}} {
		if r.params.Get(bound.name) != "" {
			nanos := parse(r, bound.name, func(text string) (int64, error) { return lang.ParseTime(text, r.localNow()) })
			where = append(where, bound.make(nanos))
		}
	}
	return where
}

func (r *request) limit() int { return r.params.Int("limit", defaultLimit, 1, maxLimit) }

// cursor gives the position in a cursor that next made, or "" on a first page, and sets now to the time of
// the first page. Call it before reading a query.
func (r *request) cursor() string {
	text := r.params.Get("cursor")
	if text == "" {
		return ""
	}
	if parts := strings.SplitN(text, ".", 3); len(parts) == 3 {
		nanos, err := strconv.ParseInt(parts[0], 36, 64)
		r.now = time.Unix(0, nanos)
		if err == nil && r.next(parts[2]) == text {
			return parts[2]
		}
	}
	r.params.Fail(errForeignCursor)
	return ""
}

var errForeignCursor = badParam("cursor", "the cursor is not from a page with this query, time range and sort; start again without one")

// next makes a cursor of a position. Its checksum ties it to this route, query, time range and sort.
func (r *request) next(position string) string {
	if position == "" {
		return ""
	}
	now := strconv.FormatInt(r.now.UnixNano(), 36)
	selection := []string{now, position, strings.TrimSuffix(r.Request.URL.Path, "/")}
	for _, name := range []string{"q", "since", "until", "sort", "id"} {
		selection = append(selection, r.params.Get(name))
	}
	if zone := r.params.Get("tz"); zone != "" {
		selection = append(selection, zone)
	}
	return fmt.Sprintf("%s.%08x.%s", now, crc32.ChecksumIEEE(fmt.Appendf(nil, "%q", selection)), position)
}

// spanQuery reads the parameters that select and order spans.
func (r *request) spanQuery(limit int) filter.Query {
	cursor := r.cursor()
	return filter.Query{Where: r.where(), Sort: parse(r, "sort", lang.ParseSort), Page: filter.Page{Limit: limit, Cursor: cursor}}
}
