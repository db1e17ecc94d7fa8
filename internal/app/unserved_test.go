package app_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/apptest"
)

func TestPromptsDatasetsAndExperimentsSayThatTheyAreNotServed(t *testing.T) {
	a := apptest.New(t)
	for request, want := range map[string][2]string{
		"POST /v1/private/prompts/versions/retrieve":  {"message", "Opik's prompts"},
		"GET /api/v1/private/datasets/":               {"message", "Opik's datasets"},
		"PUT /api/v1/private/experiments/items/bulk":  {"message", "Opik's experiments"},
		"GET /api/public/v2/prompts/folder%2Fname":    {"message", "Langfuse's prompts"},
		"DELETE /api/public/datasets/cases/runs/last": {"message", "Langfuse's datasets"},
		"POST /api/public/dataset-run-items":          {"message", "Langfuse's experiments"},
		"GET /langsmith/commits/-/greeting/latest":    {"detail", "LangSmith's prompts"},
		"POST /langsmith/v1/platform/datasets/x":      {"detail", "LangSmith's datasets"},
		"POST /langsmith/sessions":                    {"detail", "LangSmith's experiments"},
	} {
		method, path, _ := strings.Cut(request, " ")
		message := a.Do(method, path, nil).Expect(http.StatusBadRequest).At(want[0]).Str
		require.Contains(t, message, want[1], request)
		require.Contains(t, message, "not served", request)
	}
	a.Get("/v1/private/promptsy").Expect(http.StatusNotFound)
}
