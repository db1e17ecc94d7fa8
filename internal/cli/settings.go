package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"
	"github.com/tidwall/gjson"

	"spanwell/internal/enrich/mask"
)

func init() {
	register(func(t *target) *cobra.Command {
		var name string
		path := func() string { return adminProjectPath(name, "/masking") }
		return group("masking", "Set the text that a project never stores",
			setMaskingCommand(t),
			requireProject(showSettingCommand(t, "Print a project's masking rules", path), &name, "`PROJECT` to show"),
			requireProject(clearSettingCommand(t, "Remove a project's masking rules", path), &name, "`PROJECT` to clear"))
	})
	register(func(t *target) *cobra.Command {
		path := func() string { return "/prices" }
		return group("prices", "Store a price table for the installation",
			setPricesCommand(t),
			showSettingCommand(t, "Print the stored price table", path),
			clearSettingCommand(t, "Go back to the built-in prices", path))
	})
}

func setMaskingCommand(t *target) *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use:   "set FILE",
		Short: "Replace a project's masking rules",
		Long: `Replace a project's masking rules. They apply to spans written from now on.
FILE, or standard input for -, holds JSON such as:

  {"projectId": "shop", "masking": {"enabled": true, "presets": ["email"], "patterns": [
    {"field": "output.content", "regex": "\\d{3}-\\d{2}-\\d{4}", "replacement": "[SSN]"}]}}

The presets are ` + strings.Join(mask.Presets(), ", ") + `. "usageOnly": true keeps no content at all.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			document, err := readJSONFile(cmd, args[0])
			if err != nil {
				return err
			}
			name = cmp.Or(name, gjson.GetBytes(document, "projectId").Str)
			if name == "" {
				return fmt.Errorf("%s has no projectId; add one, or give --project", args[0])
			}
			var stored json.RawMessage
			if err := setInProject(cmd, t, name, "/masking", document, &stored); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			state := "off"
			if rules, _ := mask.Load([]byte(gjson.GetBytes(stored, "masking").Raw)); rules != nil {
				state = "on"
			}
			cmd.PrintErrf("Masking is %s for the project %q. Spans stored earlier stay as they are.\n", state, gjson.GetBytes(stored, "projectId").Str)
			return nil
		},
	}
	cmd.Flags().StringVar(&name, "project", "", "`PROJECT` to set them for, where the file names none")
	return cmd
}

func setPricesCommand(t *target) *cobra.Command {
	return &cobra.Command{
		Use:   "set FILE",
		Short: "Store a table in the format of pydantic/genai-prices, for spans written from now on",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			document, err := readJSONFile(cmd, args[0])
			if err != nil {
				return err
			}
			if err := callAdmin(cmd, t, http.MethodPut, "/prices", document, nil); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			cmd.PrintErrln("Stored the prices. Spans stored earlier keep their cost until `spanwell reprocess`.")
			return nil
		},
	}
}

func showSettingCommand(t *target, short string, path func() string) *cobra.Command {
	return &cobra.Command{
		Use: "show", Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var document json.RawMessage
			if err := callAdmin(cmd, t, http.MethodGet, path(), nil, &document); err != nil {
				return err
			}
			return printIndented(cmd, document)
		},
	}
}

func clearSettingCommand(t *target, short string, path func() string) *cobra.Command {
	return &cobra.Command{
		Use: "clear", Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return callAdmin(cmd, t, http.MethodDelete, path(), nil, nil)
		},
	}
}
