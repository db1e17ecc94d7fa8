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

var monthsOf = map[time.Duration]int{30 * day: 1, 365 * day: 12, 3650 * day: 120}

func aggregate(r *request) error {
	percentiles := r.percentiles()
	a := filter.Aggregation{
		Where: r.where(), By: parse(r, "by", lang.ParseFields), Percentiles: len(percentiles) > 0, MeanOf: r.scoreFields(),
		Limit: r.params.Int("limit", maxLimit, 1, maxGroups), Offset: r.params.Int("offset", 0, 0, math.MaxInt32),
	}
	bucketText, order := r.params.Get("bucket"), "spans"
	if bucketText != "" {
		order = "key"
	}
	a.Order = groupOrders[r.params.Choice("order", order, "key", "spans", "errors", "duration", "tokens", "cost")]
	zone := r.zone()
	var bucket lang.Bucket
	if bucketText != "" && bucketText != "auto" {
		bucket = parse(r, "bucket", lang.ParseBucket)
		if bucket.Length < time.Second {
			r.params.Fail(api.BadParam("bucket", "auto, day, week, month or a duration of at least 1s", bucketText))
		}
	}
	err := r.open()
	if err == nil && bucketText == "auto" {
		bucket, err = r.autoBucket(a.Where, zone != nil)
	}
	if err != nil {
		return err
	}
	bucket.Apply(&a, zone)
	groups, err := r.Engine.Aggregate(r.Context(), r.project, a)
	if err != nil {
		return err
	}
	answer := view.Aggregate{
		By: view.Each(a.By, lang.FormatField), Bucket: view.Milliseconds(bucket.Length), Total: groups.Total,
		Groups: view.Each(groups.Groups, func(g *query.Group) view.Group { return groupOf(g, a, percentiles) }),
	}
	if zone != nil {
		answer.Zone = zone.String()
	}
	return r.ok(answer)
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
// has no start, for the spans that match. With byCalendar the longest buckets are whole months.
func (r *request) autoBucket(where filter.Expr, byCalendar bool) (lang.Bucket, error) {
	onStart := slices.DeleteFunc(filter.Conjuncts(where), func(part filter.Expr) bool {
		condition, ok := part.(filter.Condition)
		return !ok || condition.Field != filter.Start
	})
	compiled, err := filter.Compile(filter.And(onStart), nil)
	if err != nil {
		return lang.Bucket{}, err
	}
	bounds, _ := filter.StartBounds(compiled)
	if bounds.From == math.MinInt64 {
		all, err := r.Engine.Aggregate(r.Context(), r.project, filter.Aggregation{Where: where})
		if err != nil {
			return lang.Bucket{}, err
		}
		bounds = filter.Interval{From: all.Groups[0].Start, To: all.Groups[0].End}
	} else if bounds.To == math.MaxInt64 {
		bounds.To = span.Nanos(r.now)
	}
	length := span.Time(bounds.To).Sub(span.Time(bounds.From))
	bucket := lang.Bucket{Length: roundBuckets[slices.IndexFunc(roundBuckets, func(step time.Duration) bool { return length/autoBuckets <= step })]}
	if byCalendar {
		bucket.Months = monthsOf[bucket.Length]
	}
	return bucket, nil
}

// bucketEnd gives the start of the bucket that follows the one at start.
func bucketEnd(a filter.Aggregation, start int64) int64 {
	if a.Calendar.IsZero() {
		return span.Nanos(span.Time(start).Add(a.Bucket))
	}
	_, next := a.Calendar.Bucket(start)
	return next
}

func groupOf(g *query.Group, a filter.Aggregation, percentiles []float64) view.Group {
	group := view.Group{Values: make([]*string, len(a.By)), Totals: view.TotalsOf(&g.Totals), Scores: scoreMeansOf(g, a.MeanOf)}
	var conditions []string
	for i, field := range a.By {
		if !g.Values[i].IsNull() {
			group.Values[i] = new(lang.FormatText(field, g.Values[i]))
		}
		conditions = append(conditions, lang.FormatEqual(field, g.Values[i]))
	}
	if a.Bucket > 0 || !a.Calendar.IsZero() {
		last := bucketEnd(a, g.Bucket)
		group.Bucket, group.BucketEnd = view.Time(g.Bucket), view.Time(last)
		if last < math.MaxInt64 {
			last--
		}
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
