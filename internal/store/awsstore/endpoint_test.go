package awsstore_test

import (
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/storetest"
)

// The template sets AWS_ENDPOINT_URL to the empty text in a deployed stack.
func TestAnEmptyEndpointVariableMeansAWS(t *testing.T) {
	for _, variable := range append([]string{"AWS_ENDPOINT_URL="}, storetest.Environment...) {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	settings, err := config.LoadDefaultConfig(t.Context())
	require.NoError(t, err)
	require.Nil(t, settings.BaseEndpoint)
}
