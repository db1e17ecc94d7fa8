package cli

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

const shopTrace = "5b8efff798038103d269b633813fc60c"

// newShop gives a data folder whose project shop has one old trace of two spans.
func newShop(t *testing.T) operator {
	o := operator{t, []string{"--data", filepath.Join(t.TempDir(), "data")}}
	file := filepath.Join(t.TempDir(), "spans.json")
	require.NoError(t, os.WriteFile(file, []byte(`{"resourceSpans":[{"scopeSpans":[{"spans":[
		{"traceId":"`+shopTrace+`","spanId":"eee19b7ec3c1b174","name":"agent","startTimeUnixNano":"1700000000000000000"},
		{"traceId":"`+shopTrace+`","spanId":"eee19b7ec3c1b175","parentSpanId":"eee19b7ec3c1b174","name":"chat","startTimeUnixNano":"1700000001000000000"}
	]}]}]}`), 0o600))
	o.run("import", file, "--project", "shop")
	return o
}

func (o operator) notes(args ...string) string {
	o.t.Helper()
	status, _, stderr := o.try(args...)
	require.Zero(o.t, status, stderr)
	return stderr
}

func TestAMistypedFolderIsAnErrorAndIsNotCreated(t *testing.T) {
	missing, empty := filepath.Join(t.TempDir(), "dtaa"), t.TempDir()
	for _, command := range []string{
		"spans", "stats", "trace 1", "mcp", "compact", "reprocess --project shop", "score 1 tone 1", "keys list", "projects delete shop", "retention show",
		"retention set --project shop --days 1 --dry-run", "delete --project shop --user ann",
	} {
		require.Contains(t, operator{t, []string{"--data", missing}}.fails(strings.Fields(command)...), missing+" does not exist", command)
	}
	require.NoDirExists(t, missing)
	require.Contains(t, operator{t, []string{"--data", empty}}.notes("spans"), "No project that you can read there has spans")
}

func TestAnEmptyResultNamesTheStoreTheProjectAndThoseWithSpans(t *testing.T) {
	o := newShop(t)
	const hint = "Projects with spans: shop (2)."
	for _, command := range []string{"spans", "spans --format jsonl", "stats --by model", "stats"} {
		notes := o.notes(strings.Fields(command)...)
		require.Contains(t, notes, `No span matches in the project "default" of the data folder `+o.target[1], command)
		require.Contains(t, notes, hint, command)
	}
	require.Contains(t, o.fails("spans", "--project", "sohp"), hint)
	require.Contains(t, o.fails("trace", shopTrace), hint)
}

func TestAKeyOrASettingSaysWhereItWent(t *testing.T) {
	o := newShop(t)
	require.Regexp(t, `(?s)in the data folder .*data\..*--url`, o.notes("keys", "create", "--project", "shop"))
	require.Contains(t, o.notes("retention", "set", "--project", "sohp", "--days", "7"), `There was no project "sohp", so it was created. The others are: default, shop.`)
	require.NotContains(t, o.notes("retention", "set", "--project", "SOHP", "--days", "1"), "created")
	require.Equal(t, `The project "sohp" keeps spans for 1 day.`, o.run("retention", "show", "--project", "sohp"))
	o.run("projects", "delete", "sohp")
	require.Equal(t, "The project \"default\" keeps every span.\nThe project \"shop\" keeps every span.", o.run("retention", "show"))
}

func TestADryRunCountsAndChangesNothing(t *testing.T) {
	o := newShop(t)
	require.Contains(t, o.run("retention", "set", "--project", "shop", "--days", "7", "--dry-run"), "Would delete 2 spans of 1 trace.")
	require.Contains(t, o.run("delete", "--project", "shop", "--trace", shopTrace, "--dry-run"), "Would delete 2 spans of 1 trace.")
	require.Contains(t, o.run("delete", "--project", "shop", "name = chat", "--dry-run"), "Would delete 1 span of 1 trace.")
	require.Contains(t, o.run("projects", "delete", "shop", "--dry-run"), `the project "shop", with 2 spans of 1 trace, 0 keys, 0 saved views and 0 alerts`)
	require.Contains(t, o.fails("delete", "--project", "shop", " "), "or else a query")
	require.Equal(t, "Spans deleted: 1", o.run("delete", "--project", "shop", "name = chat"))
	require.Equal(t, "agent", gjson.Get(o.run("spans", "--project", "shop", "--format", "json"), "0.name").Str)
}

func TestScoresAreSetExportedAndRemoved(t *testing.T) {
	o := newShop(t)
	require.Contains(t, o.notes("score", shopTrace, "helpful", "bad"), "waits for its span")
	require.Empty(t, o.notes("score", shopTrace, "helpful", "bad", "--reason", "wrong order", "--project", "shop"))
	o.run("score", shopTrace, "tone", "curt", "--span", "eee19b7ec3c1b175", "--project", "shop")
	exported := func() string {
		return gjson.Get(o.run("spans", "--project", "shop", "--format", "eval"), "..#.{scores,reasons}").Raw
	}
	require.JSONEq(t, `[{"scores":{"tone":"curt"}},{"scores":{"helpful":0},"reasons":{"helpful":"wrong order"}}]`, exported())
	o.run("score", shopTrace, "helpful", "--remove", "--project", "shop")
	require.JSONEq(t, `[{"scores":{"tone":"curt"}},{"scores":{}}]`, exported())
}

func TestTheOfficialClientReadsThroughStandardInput(t *testing.T) {
	o := newShop(t)
	stdin, toServer := io.Pipe()
	fromServer, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		status <- Run(t.Context(), append([]string{"mcp", "--project", "shop"}, o.target...), stdin, stdout, t.Output())
	}()
	session, err := sdk.NewClient(&sdk.Implementation{Name: "test"}, nil).Connect(t.Context(), &sdk.IOTransport{Reader: fromServer, Writer: toServer}, nil)
	require.NoError(t, err)
	result, err := session.CallTool(t.Context(), &sdk.CallToolParams{Name: "get_trace", Arguments: map[string]any{"trace_id": shopTrace}})
	require.NoError(t, err)
	require.Equal(t, `["agent","chat"]`, gjson.Get(result.Content[0].(*sdk.TextContent).Text, "spans.#.name").Raw)
	require.NoError(t, session.Close())
	require.Zero(t, <-status)
}
