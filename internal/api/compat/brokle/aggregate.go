package brokle

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

var metricOrders = map[string]filter.GroupOrder{
	"count": filter.ByCount, "duration": filter.ByMeanDuration, "tokens": filter.ByTokens, "cost": filter.ByCost,
}

// row is a group under the name that is shown for it.
type row struct {
	name string
	*query.Group
}

func aggregateSpans(c *api.Call) error {
	p := params{c.Params()}
	groupBy := p.Choice(p.spelled("groupBy"), "model", "model", "type", "status", "hour", "day")
	order := metricOrders[p.Choice("metric", "count", "count", "duration", "tokens", "cost")]
	where := p.where()
	if err := p.Err(); err != nil {
		return err
	}
	proj, err := c.Project(p.text("projectId"))
	if err != nil {
		return err
	}
	rows, err := aggregator{c, proj}.rows(groupBy, where, order)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ArrayField("data")
	for _, r := range rows {
		w.OpenObject()
		w.Text(groupBy, r.name)
		w.Int("count", r.Count)
		w.Float("avgDuration", milliseconds(r.MeanDuration()))
		w.Int("totalTokens", r.TotalTokens.Int())
		w.Float("totalCost", r.Cost())
		w.Float("p50Duration", milliseconds(r.Percentile(0.50)))
		w.Float("p95Duration", milliseconds(r.Percentile(0.95)))
		w.Float("p99Duration", milliseconds(r.Percentile(0.99)))
		w.CloseObject()
	}
	w.CloseArray()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func milliseconds(d time.Duration) float64 {
	return float64(d.Round(time.Microsecond).Microseconds()) / 1000
}

type aggregator struct {
	call    *api.Call
	project *project.Project
}

func (a aggregator) rows(groupBy string, where filter.And, order filter.GroupOrder) ([]row, error) {
	switch groupBy {
	case "type":
		return a.byType(where, order)
	case "status":
		return a.run(filter.Aggregation{Where: where, By: []filter.Field{filter.Status}, Order: order})
	case "hour":
		return a.run(filter.Aggregation{Where: where, Bucket: time.Hour})
	case "day":
		return a.run(filter.Aggregation{Where: where, Bucket: 24 * time.Hour})
	default:
		return a.run(filter.Aggregation{Where: append(where, filter.Has(filter.Model)), By: []filter.Field{filter.Model}, Order: order})
	}
}

// run names each group that holds a span by its value, or else by its bucket.
func (a aggregator) run(aggregation filter.Aggregation) ([]row, error) {
	aggregation.Percentiles = true
	groups, err := a.call.Engine.Aggregate(a.call.Context(), a.project, aggregation)
	if err != nil {
		return nil, err
	}
	var rows []row
	for _, group := range groups.Groups {
		switch {
		case group.Count == 0:
		case len(group.Values) > 0:
			rows = append(rows, row{group.Values[0].Text(), group})
		default:
			rows = append(rows, row{formatTime(group.Bucket), group})
		}
	}
	return rows, nil
}

// byType groups by kind, which gives most types their row. A type that spans several kinds, or
// shares one, takes an aggregate of its own, since percentiles can be neither added nor split.
func (a aggregator) byType(where filter.And, order filter.GroupOrder) ([]row, error) {
	kinds, err := a.run(filter.Aggregation{Where: where, By: []filter.Field{filter.Kind}})
	if err != nil {
		return nil, err
	}
	var rows []row
	for _, t := range spanTypes {
		found := slices.DeleteFunc(slices.Clone(kinds), func(r row) bool { return !slices.Contains(t.kinds, span.Kind(r.name)) })
		if len(found) > 1 || len(found) == 1 && t.kinds[0] == span.KindChain {
			if found, err = a.run(filter.Aggregation{Where: append(slices.Clip(where), t.where())}); err != nil {
				return nil, err
			}
		}
		if len(found) > 0 {
			rows = append(rows, row{t.name, found[0].Group})
		}
	}
	slices.SortFunc(rows, func(x, y row) int {
		return cmp.Or(cmp.Compare(y.metric(order), x.metric(order)), cmp.Compare(x.name, y.name))
	})
	return rows, nil
}

func (r row) metric(order filter.GroupOrder) float64 {
	switch order {
	case filter.ByMeanDuration:
		return float64(r.MeanDuration())
	case filter.ByTokens:
		return r.TotalTokens.Float()
	case filter.ByCost:
		return r.Cost()
	default:
		return float64(r.Count)
	}
}
