package cli

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
)

func init() { register(reprocessCommand) }

// reprocessStep lowers the most spans of one step, if it is above zero. Tests set it.
var reprocessStep int

func reprocessCommand(t *target) *cobra.Command {
	run := reprocessRun{target: t}
	var name string
	cmd := &cobra.Command{
		Use:   "reprocess [QUERY]",
		Short: "Work out stored spans' fields and cost again",
		Long: `Work out the fields and the cost of stored spans again, with today's conventions,
prices and project settings. Only spans that change are written. As in any write,
the project's masking rules apply, and what they take out is gone for good.

An interrupted run goes on where it stopped if the same command is given within a day.

` + queryHelp,
		Example: `  spanwell reprocess --dry-run
  spanwell reprocess 'kind = llm and cost is null since 30d' --project checkout`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := t.requireFolder(); err != nil {
				return err
			}
			run.cmd, run.query = cmd, strings.Join(args, " ")
			projects := []string{name}
			if !cmd.Flags().Changed("project") {
				var err error
				if projects, err = projectNames(cmd, t); err != nil {
					return err
				}
			}
			return run.projects(projects)
		},
	}
	cmd.Flags().StringVar(&name, "project", "", "`PROJECT` to reprocess (default: every project that the key may manage)")
	cmd.Flags().BoolVar(&run.dryRun, "dry-run", false, "count what would change, and write nothing")
	cmd.Flags().BoolVar(&run.restart, "restart", false, "start again, even if an earlier run was interrupted")
	return cmd
}

func projectNames(cmd *cobra.Command, t *target) (names []string, err error) {
	var list admin.List[admin.Project]
	err = callAdmin(cmd, t, http.MethodGet, "/projects", nil, &list)
	for _, p := range list.Data {
		names = append(names, p.Name)
	}
	return names, err
}

type reprocessRun struct {
	cmd             *cobra.Command
	target          *target
	query           string
	dryRun, restart bool
}

// reprocessProgress is what has been done in one project.
type reprocessProgress struct {
	Cursor                     string
	Done                       bool
	Matching                   int64
	Examined, Changed, Refused int
	Fields                     map[string]int
}

func (r *reprocessRun) projects(names []string) error {
	saved := checkpointOf(r.target, "reprocess", r.query, fmt.Sprint(r.dryRun), strings.Join(names, "\n"))
	progress := map[string]*reprocessProgress{}
	if !r.restart && saved.load(&progress) {
		r.cmd.PrintErrln("Going on from an interrupted run; --restart starts again.")
	}
	refused := 0
	for _, name := range names {
		if progress[name] == nil {
			progress[name] = &reprocessProgress{Fields: map[string]int{}}
		}
		for !progress[name].Done {
			if err := r.step(name, progress[name]); err != nil {
				return err
			}
			saved.store(progress)
		}
		refused += progress[name].Refused
		fmt.Fprintln(r.cmd.OutOrStdout(), withoutControls(name)+": "+progress[name].describe(r.dryRun))
	}
	saved.remove()
	if refused > 0 {
		return fmt.Errorf("%d spans could not be written again, and stay as they were", refused)
	}
	return nil
}

func (r *reprocessRun) step(name string, progress *reprocessProgress) error {
	var answer admin.Reprocessed
	request := admin.Reprocess{Query: r.query, DryRun: r.dryRun, Cursor: progress.Cursor, Limit: reprocessStep}
	if err := callAdmin(r.cmd, r.target, http.MethodPost, adminProjectPath(name, "/reprocess"), request, &answer); err != nil {
		return err
	}
	progress.Cursor, progress.Done = answer.NextCursor, answer.Done
	progress.Examined += answer.Examined
	progress.Changed += answer.Changed
	progress.Refused += len(answer.Refused)
	// A span that has changed may no longer match, so a later step can count fewer.
	progress.Matching = max(progress.Matching, answer.Matching)
	for field, count := range answer.Fields {
		progress.Fields[field] += count
	}
	for _, refusal := range answer.Refused {
		r.cmd.PrintErrln(withoutControls(refusal))
	}
	if !progress.Done {
		r.cmd.PrintErrf("%s: %d of %d spans examined\n", withoutControls(name), progress.Examined, progress.Matching)
	}
	return nil
}

func (p *reprocessProgress) describe(dryRun bool) string {
	verb := "changed"
	if dryRun {
		verb = "would change"
	}
	text := fmt.Sprintf("%d spans examined, %d %s", p.Examined, p.Changed, verb)
	var fields []string
	for _, field := range slices.Sorted(maps.Keys(p.Fields)) {
		fields = append(fields, fmt.Sprintf("%s %d", withoutControls(field), p.Fields[field]))
	}
	if fields != nil {
		text += " (" + strings.Join(fields, ", ") + ")"
	}
	return text
}
