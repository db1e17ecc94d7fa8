package cloud_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/maintain"
	"spanwell/internal/store/dynamo"
	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

func TestTheSchemaIsTheSameEverywhere(t *testing.T) {
	fromTemplate := &dynamodb.CreateTableInput{TableName: new("spanwell")}
	properties := stack.Load(t).Resources["Table"]["Properties"].(map[string]any)
	delete(properties, "DeletionProtectionEnabled") // A parameter, and no part of the schema.
	stack.Convert(t, properties, fromTemplate)
	require.Equal(t, dynamo.Schema("spanwell"), fromTemplate)

	text, err := os.ReadFile(filepath.Join(storetest.Root(t), "localstack", "table.json"))
	require.NoError(t, err)
	var fromLocalStack *dynamodb.CreateTableInput
	require.NoError(t, json.Unmarshal(text, &fromLocalStack))
	require.Equal(t, dynamo.Schema("spanwell"), fromLocalStack)
}

func TestDataOutlivesTheStackButNotAFailedCreation(t *testing.T) {
	resources := stack.Load(t).Resources
	for _, name := range []string{"Table", "Bucket"} {
		require.Equal(t, []any{"RetainExceptOnCreate", "Retain"}, []any{resources[name]["DeletionPolicy"], resources[name]["UpdateReplacePolicy"]})
	}
	require.NotContains(t, resources["Bucket"]["Properties"], "VersioningConfiguration", "versions would keep deleted text")
}

func TestFunctions(t *testing.T) {
	functions := stack.Load(t).Functions
	mains, err := filepath.Glob(filepath.Join(storetest.Root(t), "functions", "*", "main.go"))
	require.NoError(t, err)
	for i := range mains {
		mains[i] = filepath.Base(filepath.Dir(mains[i]))
	}
	require.ElementsMatch(t, mains, slices.Collect(maps.Keys(functions)))
	for name, function := range functions {
		require.Less(t, time.Duration(function.Timeout)*time.Second, maintain.DefaultGrace, "%s could outlast the files that it reads", name)
	}
}

func TestGatewayMatching(t *testing.T) {
	routes := []string{stack.DefaultRoute, "GET /", "GET /a/b", "GET /a/{id}", "ANY /a/b", "GET /a/{proxy+}", "GET /a/b/{proxy+}"}
	template := &stack.Template{Functions: map[string]*stack.Function{"f": {Routes: routes}}}
	for request, want := range map[[2]string]string{
		{"GET", "/"}: "GET /", {"GET", "/a/b"}: "GET /a/b", {"PUT", "/a/b"}: "ANY /a/b", {"GET", "/a/c"}: "GET /a/{id}",
		{"GET", "/a/c/d"}: "GET /a/{proxy+}", {"GET", "/a/b/c"}: "GET /a/b/{proxy+}", {"GET", "/a"}: "$default", {"PUT", "/a/b/"}: "$default",
	} {
		_, key := template.Route(request[0], request[1])
		require.Equal(t, want, key, request)
	}
}
