package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"spanwell/internal/api/native/export"
	"spanwell/internal/api/native/view"
	"spanwell/internal/cli/termview"
)

func init() { register(statsCommand) }

func statsCommand(t *target) *cobra.Command {
	var s spanSelection
	var by []string
	var bucket, order, percentiles string
	var limit int
	cmd := &cobra.Command{
		Use:   "stats [QUERY]",
		Short: "Sum the spans that match a query, by field and time",
		Long: `Count the spans that match a query, with their errors, duration percentiles,
tokens and cost. Each model call is counted once, and a cost marked + leaves
out tokens that have no price.

` + queryHelp,
		Example: `  spanwell stats --since 24h
  spanwell stats 'kind = llm' --by model --order cost
  spanwell stats 'parent is null since 7d' --every 1d
  spanwell stats --every month --by user --tz America/Los_Angeles
  spanwell stats --by metadata.topic,user --format csv > usage.csv`,
		ValidArgsFunction: s.completeQuery(t),
	}
	format := choiceFlag(cmd, "format", "output `FORMAT`", "table", "json", "csv")
	s.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&by, "by", nil, "`FIELDS` to group by, with commas between")
	flags.StringVar(&bucket, "every", "", "also group by start time, in steps of `DURATION` such as 1h, or day, week, month or auto")
	flags.StringVar(&order, "order", "", "`ORDER` of the groups: key, spans, errors, duration, tokens, cost (default key with --every, else spans)")
	flags.StringVar(&percentiles, "percentiles", "50,95,99", "`PERCENTILES` of duration, or none")
	flags.IntVarP(&limit, "limit", "n", 1000, "show at most `N` groups, up to 10000")
	completeFlag(cmd, "by", s.completeFields(t))
	completeFlag(cmd, "every", cobra.FixedCompletions([]string{"auto", "1m", "1h", "1d", "day", "week", "month"}, cobra.ShellCompDirectiveNoFileComp))
	completeFlag(cmd, "order", cobra.FixedCompletions([]string{"key", "spans", "errors", "duration", "tokens", "cost"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = reading(t, func(ctx context.Context, r *nativeReader, args []string) error {
		r.screen.Zone = s.location()
		params := s.params(args)
		params.Set("by", strings.Join(by, ","))
		params.Set("bucket", bucket)
		params.Set("order", order)
		params.Set("percentiles", percentiles)
		params.Set("limit", strconv.Itoa(limit))
		if format.value == "json" {
			return r.printJSON(ctx, "/aggregate", params)
		}
		var aggregate view.Aggregate
		if err := r.get(ctx, "/aggregate", params, &aggregate); err != nil {
			return err
		}
		if len(aggregate.Groups) == 0 || aggregate.Groups[0].Totals.Spans == 0 {
			r.noteNoMatch(ctx, params)
		}
		return r.printGroups(aggregate, format.value)
	})
	return cmd
}

func (r *nativeReader) printGroups(aggregate view.Aggregate, format string) (err error) {
	percentiles := percentileNames(aggregate.Groups)
	switch {
	case format == "csv":
		_, err = r.screen.Out.Write(export.AggregateCSV(aggregate, percentiles, r.screen.Zone))
	case len(aggregate.Groups) > 0:
		err = r.screen.Aggregate(aggregate, percentiles)
	}
	if shown := int64(len(aggregate.Groups)); err == nil && shown < aggregate.Total {
		r.note("%s of %s groups. --limit shows more.", termview.Number(shown), termview.Number(aggregate.Total))
	}
	return err
}

func percentileNames(groups []view.Group) []string {
	all := map[string]float64{}
	for _, group := range groups {
		maps.Copy(all, group.Percentiles)
	}
	rank := func(name string) float64 {
		n, _ := strconv.ParseFloat(strings.TrimPrefix(name, "p"), 64)
		return n
	}
	return slices.SortedFunc(maps.Keys(all), func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
}
