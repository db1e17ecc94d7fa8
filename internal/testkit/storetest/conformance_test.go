package storetest_test

import (
	"testing"

	"spanwell/internal/testkit/storetest"
)

func TestConformance(t *testing.T) { storetest.EachBackend(t, storetest.Conformance) }
