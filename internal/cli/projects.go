package cli

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
)

func init() {
	register(func(t *target) *cobra.Command {
		return group("projects", "List and create projects", listProjectsCommand(t), createProjectCommand(t))
	})
	register(func(t *target) *cobra.Command {
		return group("retention", "Set how long a project keeps its spans", setRetentionCommand(t))
	})
	register(deleteCommand)
}

func listProjectsCommand(t *target) *cobra.Command {
	return listingCommand(t, "List the projects and their settings", "/projects", "NAME ID RETENTION MASKING", func(p admin.Project) []string {
		retention := "off"
		if p.RetentionDays > 0 {
			retention = strconv.Itoa(p.RetentionDays) + "d"
		}
		return []string{p.Name, p.ID, retention, p.Masking}
	})
}

func createProjectCommand(t *target) *cobra.Command {
	return &cobra.Command{
		Use: "create NAME", Short: "Create a project, and print its id", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var p admin.Project
			if err := callAdmin(cmd, t, http.MethodPost, "/projects", admin.NewProject{Name: args[0]}, &p); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), p.ID)
			return err
		},
	}
}

func setRetentionCommand(t *target) *cobra.Command {
	var name string
	var days int
	cmd := &cobra.Command{
		Use: "set", Short: "Hide, and then remove, the spans that started more than some days ago", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("days") {
				return errors.New("--days is required; 0 keeps every span")
			}
			var p admin.Project
			if err := callAdmin(cmd, t, http.MethodPut, adminProjectPath(name, "/retention"), admin.Retention{Days: &days}, &p); err != nil {
				return err
			}
			if p.RetentionDays == 0 {
				cmd.PrintErrf("The project %q keeps every span.\n", p.Name)
			} else {
				cmd.PrintErrf("The project %q keeps spans for %d days.\n", p.Name, p.RetentionDays)
			}
			return nil
		},
	}
	cmd.Flags().IntVar(&days, "days", 0, "`DAYS` to keep a span; 0 keeps every span (required)")
	return requireProject(cmd, &name, "`PROJECT` to set it for")
}

func deleteCommand(t *target) *cobra.Command {
	var name string
	var deletion admin.Deletion
	cmd := &cobra.Command{
		Use:   "delete",
		Short: "Delete a trace, or every trace of a thread or a user",
		Long: `Delete a trace, or every trace in which a span has a thread or a user.

Reads stop showing the spans at once. Their bytes go with the first run of the
scheduled job, or of compact, after the grace period.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if deletion == (admin.Deletion{}) {
				return errors.New("give one of --trace, --thread and --user")
			}
			var result admin.Deleted
			if err := callAdmin(cmd, t, http.MethodPost, adminProjectPath(name, "/deletions"), deletion, &result); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Spans deleted: %d\n", result.DeletedSpans)
			if !result.Done {
				cmd.PrintErrln("Any others are hidden already, and the scheduled job deletes them.")
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&deletion.TraceID, "trace", "", "`ID` of the trace")
	cmd.Flags().StringVar(&deletion.ThreadID, "thread", "", "`ID` of the thread or session")
	cmd.Flags().StringVar(&deletion.UserID, "user", "", "`ID` of the user")
	cmd.MarkFlagsMutuallyExclusive("trace", "thread", "user")
	return requireProject(cmd, &name, "`PROJECT` to delete from")
}
