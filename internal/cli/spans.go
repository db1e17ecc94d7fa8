package cli

import (
	"context"
	"fmt"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"spanwell/internal/api/native/view"
	"spanwell/internal/cli/termview"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
)

func init() { register(spansCommand) }

const (
	tableRows = 50
	// pageRows is the most that the native API sends at once.
	pageRows = 1000
)

func spansCommand(t *target) *cobra.Command {
	var s spanSelection
	var sort string
	var limit int
	cmd := &cobra.Command{
		Use:   "spans [QUERY]",
		Short: "List or export the spans that match a query",
		Long: `List or export the spans that match a query, newest first.

A table shows one page. The other formats stream every match, and an OTLP export
can be imported again. The format eval is an evaluation set: JSON Lines of each
span's messages, output and scores.

` + queryHelp,
		Example: `  spanwell spans 'kind = llm and duration > 2s since 24h' --sort -cost
  spanwell spans 'kind = llm "size too small"' --project demo
  spanwell spans 'score.relevance < 0.7' --format csv > low.csv
  spanwell spans 'trace(user = user-1042)' --format otlp > traces.jsonl`,
		ValidArgsFunction: s.completeQuery(t),
	}
	format := choiceFlag(cmd, "format", "output `FORMAT`", "table", "json", "jsonl", "csv", "otlp", "eval")
	s.addFlags(cmd)
	cmd.Flags().StringVar(&sort, "sort", "", "`FIELDS` to sort by, with commas between; -FIELD descends (default -start_time)")
	cmd.Flags().IntVarP(&limit, "limit", "n", 0, "show at most `N` spans (default 50 in a table, else all)")
	completeFlag(cmd, "sort", s.completeFields(t))
	cmd.RunE = reading(t, func(ctx context.Context, r *nativeReader, args []string) error {
		if limit < 0 || limit == 0 && cmd.Flags().Changed("limit") {
			return fmt.Errorf("--limit must be at least 1, not %d", limit)
		}
		r.screen.Zone = s.location()
		params := s.params(args)
		params.Set("sort", sort)
		if format.value == "table" {
			return r.spanTable(ctx, params, limit)
		}
		return r.export(ctx, params, format.value, limit)
	})
	return cmd
}

func (r *nativeReader) spanTable(ctx context.Context, params url.Values, limit int) error {
	if limit == 0 {
		limit = tableRows
	}
	var rows []view.SpanRow
	var page view.SpanPage
	for more := true; more; more = page.Next != "" && len(rows) < limit {
		params.Set("cursor", page.Next)
		params.Set("limit", strconv.Itoa(min(limit-len(rows), pageRows)))
		page = view.SpanPage{}
		if err := r.get(ctx, "/spans", params, &page); err != nil {
			return err
		}
		rows = append(rows, page.Spans...)
	}
	if len(rows) == 0 {
		r.noteNoMatch(ctx, params)
		return nil
	}
	sortedBy := filter.Start
	if keys, _ := lang.ParseSort(params.Get("sort")); len(keys) > 0 { // the API has reported any fault
		sortedBy = keys[0].Field
	}
	if err := r.screen.Spans(rows, sortedBy.Name); err != nil {
		return err
	}
	if page.Next != "" {
		r.note("%s of %s spans. --limit shows more, and --format jsonl all.", termview.Number(int64(len(rows))), termview.Number(page.Total))
	}
	return nil
}
