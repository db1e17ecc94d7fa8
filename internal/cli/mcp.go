package cli

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/spf13/cobra"

	"spanwell/internal/api/mcp"
	"spanwell/internal/api/native"
	"spanwell/internal/app"
)

func init() { register(mcpCommand) }

func mcpCommand(t *target) *cobra.Command {
	var s spanSelection
	cmd := &cobra.Command{
		Use:   "mcp",
		Short: "Serve read-only tools to a coding agent, on standard input and output",
		Long: `Serve read-only tools over the Model Context Protocol, on standard input and
output. A coding agent starts this command itself.

A data folder has one user at a time, so give --url if a server is running on it.`,
		Example: "  spanwell mcp --url http://127.0.0.1:3000 --project checkout",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := t.requireFolder(); err != nil {
				return err
			}
			c, err := t.client(cmd.Context())
			if err != nil {
				return err
			}
			transport := &sdk.IOTransport{Reader: io.NopCloser(cmd.InOrStdin()), Writer: keptOpen{cmd.OutOrStdout()}}
			return mcp.NewServer(fetchThrough(c, s.project), app.Version).Run(cmd.Context(), transport)
		},
	}
	s.addProjectFlag(cmd)
	return cmd
}

// fetchThrough asks a target's native API, about a project unless the tool call names another.
func fetchThrough(c *client, projectName string) mcp.Fetch {
	return func(ctx context.Context, path string, params url.Values) ([]byte, error) {
		if params != nil && !params.Has("project") {
			params.Set("project", projectName)
		}
		var answer json.RawMessage
		err := c.call(ctx, http.MethodGet, native.Prefix+path+"?"+params.Encode(), nil, &answer)
		return answer, err
	}
}

type keptOpen struct{ io.Writer }

func (keptOpen) Close() error { return nil }
