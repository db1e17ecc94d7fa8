package cli

import (
	"errors"
	"net/http"

	"github.com/spf13/cobra"

	"spanwell/internal/project"
)

func init() {
	register(func(t *target) *cobra.Command {
		var name string
		path := func() string { return adminProjectPath(name, "/attributes") }
		return group("attributes", "Name a project's own attributes for user and thread",
			requireProject(setAttributesCommand(t, path), &name, "`PROJECT` to set them for"),
			requireProject(showSettingCommand(t, "Print a project's own attributes", path), &name, "`PROJECT` to show"),
			requireProject(clearSettingCommand(t, "Go back to the attributes of the conventions alone", path), &name, "`PROJECT` to clear"))
	})
}

func setAttributesCommand(t *target, path func() string) *cobra.Command {
	var wanted project.Attributes
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Read user and thread from these attributes, in spans written from now on",
		Long: `Read user and thread from these attributes, in spans written from now on.
Each is sought on the span, in its metadata and on its resource, before those of
every convention. The list of a flag that is left out stays as it is.`,
		Example: "  spanwell attributes set --project shop --user kagent.user_id --thread kagent.session_id",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if wanted.User == nil && wanted.Thread == nil {
				return errors.New("give --user, --thread or both")
			}
			if err := callAdmin(cmd, t, http.MethodPut, path(), wanted, nil); err != nil {
				return err
			}
			cmd.PrintErrln("Set the attributes. `spanwell reprocess` applies them to the spans stored earlier.")
			return nil
		},
	}
	cmd.Flags().StringSliceVar(&wanted.User, "user", nil, "attribute `NAMES` for the user, with commas between; the first that a span has counts")
	cmd.Flags().StringSliceVar(&wanted.Thread, "thread", nil, "attribute `NAMES` for the thread")
	return cmd
}
