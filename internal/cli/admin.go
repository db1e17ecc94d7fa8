package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"spanwell/internal/api/admin"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

// callAdmin calls an admin route of the target, so a command does just what the API does.
func callAdmin(cmd *cobra.Command, t *target, method, path string, in, out any) error {
	if method == http.MethodGet || method == http.MethodDelete { // these have nothing to store in a new folder
		if err := t.requireFolder(); err != nil {
			return err
		}
	}
	c, err := t.client(cmd.Context())
	if err != nil {
		return err
	}
	return c.call(cmd.Context(), method, admin.Prefix+path, in, out)
}

// setInProject puts a setting, which creates its project if need be. It says so, in case the name is a typo.
func setInProject(cmd *cobra.Command, t *target, name, path string, in, out any) error {
	c, err := t.client(cmd.Context())
	if err != nil {
		return err
	}
	var before admin.List[admin.Project]
	if err := c.call(cmd.Context(), http.MethodGet, admin.Prefix+"/projects", nil, &before); err != nil {
		return err
	}
	if err := c.call(cmd.Context(), http.MethodPut, admin.Prefix+adminProjectPath(name, path), in, out); err != nil {
		return err
	}
	var others []string
	for _, p := range before.Data {
		if p.ID == project.IDOf(name) {
			return nil
		}
		others = append(others, p.Name)
	}
	cmd.PrintErrf("There was no project %q, so it was created. The others are: %.1000s. `spanwell projects delete` undoes that.\n",
		name, withoutControls(strings.Join(others, ", ")))
	return nil
}

func adminProjectPath(name, rest string) string {
	return "/projects/" + strings.ReplaceAll(url.PathEscape(name), ".", "%2E") + rest
}

// requireProject adds a --project flag that must not be absent or blank.
func requireProject(cmd *cobra.Command, name *string, usage string) *cobra.Command {
	cmd.Flags().StringVar(name, "project", "", usage+" (required)")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if strings.TrimSpace(*name) == "" {
			return errors.New("--project is required")
		}
		return nil
	}
	return cmd
}

// listingCommand makes a command that shows an admin list as a table or as JSON.
func listingCommand[T any](t *target, short, path, heading string, row func(T) []string) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "list", Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var list admin.List[T]
			if err := callAdmin(cmd, t, http.MethodGet, path, nil, &list); err != nil {
				return err
			}
			if asJSON {
				return printIndented(cmd, list.Data)
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, strings.ReplaceAll(heading, " ", "\t"))
			for _, item := range list.Data {
				fmt.Fprintln(table, withoutControls(strings.Join(row(item), "\t")))
			}
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printIndented(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// readJSONFile reads a file, or standard input for "-", in UTF-8 or, with a byte-order mark, UTF-16.
func readJSONFile(cmd *cobra.Command, name string) (json.RawMessage, error) {
	source := cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	text := transform.NewReader(source, unicode.BOMOverride(transform.Nop))
	data, err := io.ReadAll(io.LimitReader(text, limits.RequestBytes))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var document json.RawMessage
	if fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, &document)); ok {
		line := 1 + bytes.Count(data[:max(fault.Offset-1, 0)], []byte("\n"))
		return nil, fmt.Errorf("%s, line %d: not JSON: %w", name, line, fault)
	}
	return document, nil
}
