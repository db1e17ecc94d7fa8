package cli

import (
	"context"
	"errors"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"spanwell/internal/api/native/view"
)

func init() { register(traceCommand) }

// tracePageRows keeps each answer within Lambda's limit on a response.
const tracePageRows = 10_000

func traceCommand(t *target) *cobra.Command {
	var s spanSelection
	cmd := &cobra.Command{
		Use:   "trace ID",
		Short: "Show a trace as a tree with timing bars",
		Long: `Show every span of a trace as a tree with timing bars, under the trace's totals.

A span marked ? names a parent that is missing. Usage in parentheses repeats that
of other spans, and is counted once.`,
		Example: `  spanwell trace 42902cca477f969025b57c4c59f1e8e9
  spanwell trace 42902cca477f969025b57c4c59f1e8e9 --format json | jq .trace.totals`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || strings.TrimSpace(args[0]) == "" {
				return errors.New("trace needs one trace id; `spanwell spans` lists some")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	format := choiceFlag(cmd, "format", "output `FORMAT`", "table", "json")
	s.addProjectFlag(cmd)
	cmd.RunE = reading(t, func(ctx context.Context, r *nativeReader, args []string) error {
		// Dots are escaped, or an id such as ".." would be read as part of the path.
		path, params := "/traces/"+strings.ReplaceAll(url.PathEscape(args[0]), ".", "%2E"), s.params(nil)
		if format.value == "json" {
			return r.printJSON(ctx, path, params)
		}
		if r.remote {
			params.Set("limit", strconv.Itoa(tracePageRows))
		}
		var trace view.Trace
		for {
			var page view.Trace
			if err := r.get(ctx, path, params, &page); err != nil {
				return err
			}
			trace.Trace, trace.Spans = page.Trace, append(trace.Spans, page.Spans...)
			if page.NextOffset == 0 {
				return r.screen.Trace(trace)
			}
			params.Set("offset", strconv.Itoa(page.NextOffset))
		}
	})
	return cmd
}
