package segment

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// randomDocument nests JSON in strings, and repeats long texts between documents.
func randomDocument(random *rand.Rand, depth int) string {
	texts := []string{
		"Say \"hi\"", `C:\temp`, "line\nice", "Café İstanbul", "cafe\u0301", "天气很好", "user", "stop", strings.Repeat("abc123", 10) + "tail",
		strings.Repeat("QUJD", 300), strings.Repeat("the ferry leaves at nine ", 5), strings.Repeat("refund my order now ", 6),
	}
	var value any = texts[random.IntN(len(texts))]
	switch choice := random.IntN(8); {
	case choice == 0:
		value = []any{true, nil, 1.5e30, 42}
	case choice < 3 && depth > 0:
		value = strings.Repeat(" ", random.IntN(2)) + randomDocument(random, depth-1)
	case choice < 6 && depth > 0:
		key := []string{"role", "content", "finish_reason", "Tool_Name"}[random.IntN(4)]
		value = map[string]json.RawMessage{key: []byte(randomDocument(random, depth-1)), "z": []byte(randomDocument(random, depth-1))}
	}
	document, _ := json.Marshal(value)
	return string(document)
}

func TestTheWordIndexAnswersAsTheTextDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	spans := make([]*span.Span, 300)
	for i := range spans {
		spans[i] = &span.Span{TraceID: "trace", SpanID: fmt.Sprint(i)}
		spans[i].Input, spans[i].Output = randomDocument(random, 6), randomDocument(random, 2)
	}
	var predicates []filter.Expr
	for _, text := range []string{
		"hi", `say "hi"`, `c:\temp`, "nice", "ice", "caf", "cafe", "café", "istanbul", "天气", "use", "rol", "tool_name", "ru", "nul", "5e", "tail",
		"ujd", "erry lea", "order now the", "sto", `\n`, "u0301", "z",
	} {
		for _, field := range []filter.Field{filter.Input, filter.Output} {
			predicates = append(predicates, filter.Condition{Field: field, Op: filter.Contains, Operands: []span.Value{span.String(text)}, IgnoreCase: true})
		}
		predicates = append(predicates, filter.Search{Query: text}, filter.Search{Query: `"` + text + `"`, In: filter.InOutput})
	}
	predicates = append(predicates, filter.Search{Query: `"ferry leaves at" refund`}, filter.Search{Query: `"nine refund"`})
	for _, stage := range []Stage{Fresh, Merged} {
		writer := NewWriter("id", 0, stage)
		var row Row
		for _, s := range spans {
			row.Set(s, 1, false)
			writer.Add(&row)
		}
		file, info, err := writer.Finish()
		require.NoError(t, err)
		segment, matched := NewReader(nil, 0).Open("project", info).WithFile(file), 0
		for _, predicate := range predicates {
			compiled, err := filter.Compile(predicate, nil)
			require.NoError(t, err)
			got, err := segment.Match(t.Context(), compiled, AllRows(len(spans)))
			require.NoError(t, err)
			for i, s := range spans {
				require.Equal(t, filter.Match(compiled, s), got.Has(i), "%+v\n%s\n%s", predicate, s.Input, s.Output)
			}
			matched += min(got.Count(), 1)
		}
		require.Greater(t, matched, len(predicates)/2)
	}
}
