package span_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2025-01-26T10:12:34.5Z", "2025-01-26 10:12 01:00", "2025-01-26", "0000-01-01t00:00z", "ſſſſſſ"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if nanos, ok := span.ParseTime(text); ok {
			again, ok := span.ParseTime(time.Unix(0, nanos).UTC().Format(time.RFC3339Nano))
			require.True(t, ok)
			require.Equal(t, nanos, again)
		}
	})
}
