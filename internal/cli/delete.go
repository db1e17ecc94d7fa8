package cli

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"spanwell/internal/api/admin"
)

func init() { register(deleteCommand) }

func deleteCommand(t *target) *cobra.Command {
	var name string
	var deletion admin.Deletion
	var yes bool
	cmd := &cobra.Command{
		Use:   "delete [QUERY]",
		Short: "Delete the spans that match a query, a trace, or the traces of a thread or a user",
		Long: `Delete exactly the spans that match a query; trace(...) matches whole traces.
Or delete a trace, or every trace in which a span has a thread or a user.

Reads stop showing the spans at once. Their bytes go with the first run of the
scheduled job, or of compact, after the grace period.`,
		Example: `  spanwell delete --project checkout --user u_42 --dry-run
  spanwell delete --project checkout 'trace(environment = staging)'`,
		RunE: func(cmd *cobra.Command, args []string) error {
			deletion.Query = strings.Join(args, " ")
			named := deletion.TraceID+deletion.ThreadID+deletion.UserID != ""
			if named == (strings.TrimSpace(deletion.Query) != "") {
				return errors.New("give one of --trace, --thread and --user, or else a query")
			}
			if err := t.requireFolder(); err != nil {
				return err
			}
			path := adminProjectPath(name, "/deletions")
			if deletion.DryRun || !named {
				var effect admin.Effect
				trial := deletion
				trial.DryRun = true
				if err := callAdmin(cmd, t, http.MethodPost, path, trial, &effect); err != nil {
					return err
				}
				if proceed, err := confirm(cmd, describeEffect(effect), deletion.DryRun, yes || effect.Spans == 0); !proceed {
					return err
				}
			}
			return deleteSpans(cmd, t, path, deletion)
		},
	}
	cmd.Flags().StringVar(&deletion.TraceID, "trace", "", "`ID` of the trace")
	cmd.Flags().StringVar(&deletion.ThreadID, "thread", "", "`ID` of the thread or session")
	cmd.Flags().StringVar(&deletion.UserID, "user", "", "`ID` of the user")
	cmd.MarkFlagsMutuallyExclusive("trace", "thread", "user")
	addDryRunFlag(cmd, &deletion.DryRun)
	addYesFlag(cmd, &yes)
	return requireProject(cmd, &name, "`PROJECT` to delete from")
}

// deleteSpans repeats a deletion by query until it is done. The scheduled job finishes any other.
func deleteSpans(cmd *cobra.Command, t *target, path string, deletion admin.Deletion) error {
	for total := 0; ; {
		var result admin.Deleted
		if err := callAdmin(cmd, t, http.MethodPost, path, deletion, &result); err != nil {
			return err
		}
		total += result.DeletedSpans
		switch {
		case result.Done || deletion.Query == "":
			printDeleted(cmd, total, result.Done)
			return nil
		case result.DeletedSpans == 0:
			return fmt.Errorf("the query takes the server too long; %s deleted so far, so narrow it with since and until", countOf(total, "span"))
		}
	}
}

func printDeleted(cmd *cobra.Command, spans int, done bool) {
	fmt.Fprintf(cmd.OutOrStdout(), "Spans deleted: %d\n", spans)
	if !done {
		cmd.PrintErrln("Any others are hidden already, and the scheduled job deletes them.")
	}
}

func addDryRunFlag(cmd *cobra.Command, dryRun *bool) {
	cmd.Flags().BoolVar(dryRun, "dry-run", false, "count what would be deleted, and change nothing")
}

func addYesFlag(cmd *cobra.Command, yes *bool) {
	cmd.Flags().BoolVarP(yes, "yes", "y", false, "do not ask first on a terminal")
}

func describeEffect(effect admin.Effect) string {
	return countOf(int(effect.Spans), "span") + " of " + countOf(int(effect.Traces), "trace")
}

// confirm shows what would be deleted, and tells whether to go on. It asks only a user at a terminal.
func confirm(cmd *cobra.Command, what string, dryRun, yes bool) (bool, error) {
	if dryRun {
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "Would delete %s. Nothing was changed.\n", what)
		return false, err
	}
	input, isFile := cmd.InOrStdin().(*os.File)
	if yes || !isFile || !term.IsTerminal(int(input.Fd())) {
		return true, nil
	}
	cmd.PrintErrf("Delete %s for good? [y/N] ", what)
	answered := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(input).ReadString('\n') // the end of the input is a no
		answered <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answered:
		if answer == "y" || answer == "yes" {
			return true, nil
		}
	case <-cmd.Context().Done():
	}
	return false, errors.New("nothing was deleted")
}
