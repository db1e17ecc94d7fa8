package storetest_test

import (
	"testing"

	"spanwell/internal/store/storetest"
)

func TestConformance(t *testing.T) { storetest.EachBackend(t, storetest.Conformance) }
