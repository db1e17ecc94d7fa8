package cli

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
)

func init() {
	register(func(t *target) *cobra.Command {
		return group("retention", "Set and show how long a project keeps its spans", setRetentionCommand(t), showRetentionCommand(t))
	})
}

func describeRetention(p admin.Project) string {
	if p.RetentionDays == 0 {
		return fmt.Sprintf("The project %q keeps every span.", p.Name)
	}
	return fmt.Sprintf("The project %q keeps spans for %s.", p.Name, countOf(p.RetentionDays, "day"))
}

func setRetentionCommand(t *target) *cobra.Command {
	var name string
	retention := admin.Retention{Days: new(int)}
	cmd := &cobra.Command{
		Use: "set", Short: "Hide, and then remove, the spans that started more than some days ago", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("days") {
				return errors.New("--days is required; 0 keeps every span")
			}
			if retention.DryRun {
				return previewRetention(cmd, t, name, retention)
			}
			var p admin.Project
			if err := setInProject(cmd, t, name, "/retention", retention, &p); err != nil {
				return err
			}
			cmd.PrintErrln(describeRetention(p))
			return nil
		},
	}
	cmd.Flags().IntVar(retention.Days, "days", 0, "`DAYS` to keep a span; 0 keeps every span (required)")
	addDryRunFlag(cmd, &retention.DryRun)
	return requireProject(cmd, &name, "`PROJECT` to set it for")
}

func previewRetention(cmd *cobra.Command, t *target, name string, retention admin.Retention) error {
	if err := t.requireFolder(); err != nil {
		return err
	}
	var effect admin.Effect
	if err := callAdmin(cmd, t, http.MethodPut, adminProjectPath(name, "/retention"), retention, &effect); err != nil {
		return err
	}
	_, err := confirm(cmd, describeEffect(effect), true, false)
	return err
}

func showRetentionCommand(t *target) *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use: "show", Short: "Print how long a project keeps its spans", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			list := admin.List[admin.Project]{Data: make([]admin.Project, 1)}
			path, into := "/projects", any(&list)
			if name != "" {
				path, into = adminProjectPath(name, ""), &list.Data[0]
			}
			if err := callAdmin(cmd, t, http.MethodGet, path, nil, into); err != nil {
				return err
			}
			for _, p := range list.Data {
				fmt.Fprintln(cmd.OutOrStdout(), describeRetention(p))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&name, "project", "", "`PROJECT` to show (default all)")
	return cmd
}
