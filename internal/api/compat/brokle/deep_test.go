package brokle

import (
	"bytes"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/fixture"
)

func TestADeepTreeIsWrittenOnASmallStack(t *testing.T) {
	const depth = 50_000
	spans := make([]*span.Span, depth)
	for i := range spans {
		spans[i] = &span.Span{TraceID: fixture.TraceID(1), SpanID: fixture.SpanID(i + 1), ParentID: fixture.SpanID(i)}
	}
	tree := span.NewTree(spans)

	defer debug.SetMaxStack(debug.SetMaxStack(256 << 10))
	w := newWriter()
	w.nestedTrace(tree, everything)

	require.Equal(t, depth-1, bytes.Count(w.Bytes(), []byte(`"children":[{`)))
	end := `"children":[` + string(bytes.Repeat([]byte("]}"), depth)) + `,"spanCount":50000,"totalDuration":0}`
	require.True(t, bytes.HasSuffix(w.Bytes(), []byte(end)))
}
