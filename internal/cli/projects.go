package cli

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
	"spanwell/internal/project"
)

func init() {
	register(func(t *target) *cobra.Command {
		return group("projects", "List, create and delete projects", listProjectsCommand(t), createProjectCommand(t), deleteProjectCommand(t))
	})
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

func deleteProjectCommand(t *target) *cobra.Command {
	var dryRun, yes bool
	cmd := &cobra.Command{
		Use: "delete NAME", Short: "Delete a project with its spans, saved views and alerts, and revoke its keys", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// API Gateway decodes a path, so a name with a slash could pass for another project's route.
			path := "/projects/" + project.IDOf(args[0])
			var effect admin.ProjectEffect
			err := callAdmin(cmd, t, http.MethodDelete, path+"?dry_run=true", nil, &effect)
			if hasStatus(err, http.StatusNotFound) {
				return fmt.Errorf("%s has no project %q; `spanwell projects list` names them", t, args[0])
			}
			if err != nil {
				return err
			}
			what := fmt.Sprintf("the project %q, with %s, %s, %s and %s", args[0], describeEffect(effect.Effect),
				countOf(effect.Keys, "key"), countOf(effect.Views, "saved view"), countOf(effect.Alerts, "alert"))
			if proceed, err := confirm(cmd, what, dryRun, yes); !proceed {
				return err
			}
			var result admin.Deleted
			if err := callAdmin(cmd, t, http.MethodDelete, path, nil, &result); err != nil {
				return err
			}
			cmd.PrintErrf("Deleted %s.\n", what)
			printDeleted(cmd, result.DeletedSpans, result.Done)
			return nil
		},
	}
	addDryRunFlag(cmd, &dryRun)
	addYesFlag(cmd, &yes)
	return cmd
}
