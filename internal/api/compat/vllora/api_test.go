package vllora

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/span/limits"
)

func TestAServerFaultHasTheReferencesShape(t *testing.T) {
	recorder := httptest.NewRecorder()
	writeError(recorder, nil, api.AsError(errors.New("disk on fire")))
	require.Equal(t, http.StatusInternalServerError, recorder.Code)
	require.JSONEq(t, `{"error":"Database error","message":"Failed to query spans"}`, recorder.Body.String())
}

func TestAllIsNeverSilentlyCut(t *testing.T) {
	require.NoError(t, (&pagination{Limit: -1, Offset: 1}).setTotal(limits.PageSize+1))
	require.ErrorContains(t, (&pagination{Limit: -1}).setTotal(limits.PageSize+1), "all 10001 results")
}
