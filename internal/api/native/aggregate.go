package native

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/span"
)

const (
	maxGroups      = 10_000
	maxPercentiles = 10
	autoBuckets    = 100
	day            = 24 * time.Hour
)

var groupOrders = map[string]filter.GroupOrder{
	"key": filter.ByKey, "spans": filter.ByCount, "errors": filter.ByErrors,
	"duration": filter.ByMeanDuration, "tokens": filter.ByTokens, "cost": filter.ByCost,
}

var roundBuckets = []time.Duration{
	time.Second, 5 * time.Second, 15 * time.Second, 30 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute,
	30 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour, day, 7 * day, 30 * day, 365 * day, 3650 * day,
}

func aggregate(r *request) error {
	percentiles := r.percentiles()
	a := filter.Aggregation{
		Where: r.where(), By: parse(r, "by", lang.ParseFields), Percentiles: len(percentiles) > 0,
		Limit: r.params.Int("limit", maxLimit, 1, maxGroups), Offset: r.params.Int("offset", 0, 0, math.MaxInt32),
	}
	bucket, order := r.params.Get("bucket"), "spans"
	if bucket != "" {
		order = "key"
	}
	a.Order = groupOrders[r.params.Choice("order", order, "key", "spans", "errors", "duration", "tokens", "cost")]
	if bucket != "" && bucket != "auto" {
		a.Bucket = parse(r, "bucket", lang.ParseDuration)
		if a.Bucket < time.Second {
			r.params.Fail(api.BadParam("bucket", "auto or a duration of at least 1s", bucket))
		}
	}
	err := r.open()
	if err == nil && bucket == "auto" {
		a.Bucket, err = r.autoBucket(a.Where)
	}
	if err != nil {
		return err
	}
	groups, err := r.Engine.Aggregate(r.Context(), r.project, a)
	if err != nil {
		return err
	}
	return r.ok(view.Aggregate{
		By: view.Each(a.By, lang.FormatField), Bucket: view.Milliseconds(a.Bucket), Total: groups.Total,
		Groups: view.Each(groups.Groups, func(g *query.Group) view.Group { return groupOf(g, a, percentiles) }),
	})
}

func (r *request) percentiles() []float64 {
	text := r.params.Get("percentiles")
	switch text {
	case "":
		return []float64{50, 95, 99}
	case "none":
		return nil
	}
	var all []float64
	for item := range strings.SplitSeq(text, ",") {
		p, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(item), "p"), 64)
		if err != nil || math.IsNaN(p) || p < 0 || p > 100 || len(all) == maxPercentiles {
			r.params.Fail(api.BadParam("percentiles", "none, or up to 10 numbers from 0 to 100", text))
			return nil
		}
		all = append(all, p)
	}
	return all
}

// autoBucket picks a round bucket for the time range: from its start to its end or now, or, if it
// has no start, for the spans that match.
func (r *request) autoBucket(where filter.Expr) (time.Duration, error) {
	compiled, err := filter.Compile(where, func(filter.Expr) ([]string, error) { return nil, nil })
	if err != nil {
		return 0, err
	}
	bounds, _ := filter.StartBounds(compiled)
	if bounds.From == math.MinInt64 {
		all, err := r.Engine.Aggregate(r.Context(), r.project, filter.Aggregation{Where: where})
		if err != nil {
			return 0, err
		}
		bounds = filter.Interval{From: all.Groups[0].Start, To: all.Groups[0].End}
	} else if bounds.To == math.MaxInt64 {
		bounds.To = span.Nanos(r.now)
	}
	length := span.Time(bounds.To).Sub(span.Time(bounds.From))
	return roundBuckets[slices.IndexFunc(roundBuckets, func(bucket time.Duration) bool { return length/autoBuckets <= bucket })], nil
}

func groupOf(g *query.Group, a filter.Aggregation, percentiles []float64) view.Group {
	group := view.Group{Values: make([]*string, len(a.By)), Totals: view.TotalsOf(&g.Totals)}
	var conditions []string
	for i, field := range a.By {
		if !g.Values[i].IsNull() {
			group.Values[i] = new(lang.FormatText(field, g.Values[i]))
		}
		conditions = append(conditions, lang.FormatEqual(field, g.Values[i]))
	}
	if a.Bucket > 0 {
		group.Bucket = view.Time(g.Bucket)
		last := span.Nanos(span.Time(g.Bucket).Add(a.Bucket - 1))
		conditions = append(conditions, "start_time >= "+lang.FormatTime(g.Bucket), "start_time <= "+lang.FormatTime(last))
	}
	group.Query = strings.Join(conditions, " and ")
	if g.Finished > 0 {
		group.MeanDuration = new(view.Milliseconds(g.MeanDuration()))
		group.Percentiles = map[string]float64{}
		for _, p := range percentiles {
			group.Percentiles["p"+strconv.FormatFloat(p, 'f', -1, 64)] = view.Milliseconds(g.Percentile(p / 100))
		}
	}
	return group
}
