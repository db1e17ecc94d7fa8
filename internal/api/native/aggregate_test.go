package native_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAggregate(t *testing.T) {
	s := start(t)
	s.putShop()
	s.RunJob()
	all := s.get("/aggregate", "q", "trace(user = ada)", "percentiles", "0,99.9,100").OK()
	require.JSONEq(t, shopTotals, all.At("groups.0.totals").Raw)
	require.InDelta(t, 3375, all.At("groups.0.mean_duration_ms").Float(), 0)
	require.InEpsilon(t, 1000, all.At("groups.0.percentiles_ms.p0").Float(), 0.01)
	require.InEpsilon(t, 5000, all.At("groups.0.percentiles_ms.p100").Float(), 0.01)
	require.True(t, all.At(`groups.0.percentiles_ms.p99\.9`).Exists())

	byTier := s.get("/aggregate", "by", "metadata.tier", "order", "tokens", "limit", "2").OK()
	require.Equal(t, `[[["free"],220],[["premium"],110]]`, byTier.At("groups.#.[values,totals.usage.total_tokens]").Raw)
	require.EqualValues(t, 3, byTier.At("total").Int())
	require.Equal(t, `[["2026-01-26T10:00:00.000000000Z",4,0],["2026-01-26T10:02:00.000000000Z",1,1]]`,
		s.get("/aggregate", "bucket", "1m").OK().At("groups.#.[bucket,totals.spans,totals.errors]").Raw)
	for since, want := range map[string]int64{"": 5000, "24h": 900_000, "1900-01-01": 3650 * 86_400_000} {
		require.Equal(t, want, s.get("/aggregate", "bucket", "auto", "since", since).OK().At("bucket_ms").Int(), since)
	}
}

func TestEveryGroupLeadsToItsSpans(t *testing.T) {
	s := start(t)
	s.putShop()
	for _, by := range append(s.get("/fields").OK().Strings("fields.#.name"), "kind,model", "input.messages[0].role") {
		groups := s.get("/aggregate", "by", by, "bucket", "1m").OK().At("groups").Array()
		require.NotEmpty(t, groups, by)
		for _, group := range groups {
			query := group.Get("query").Str
			require.Equal(t, group.Get("totals.spans").Int(), s.get("/spans", "q", query, "limit", "1").OK().At("total").Int(), query)
		}
	}
}

func TestFieldsAndValues(t *testing.T) {
	s := start(t)
	s.putShop()
	fields := s.get("/fields").OK()
	require.Subset(t, fields.Strings("fields.#.name"), []string{"duration", "metadata", "metadata.tier", `attributes["odd key"]`})
	require.Equal(t, `["ttft"]`, fields.At(`fields.#(name=="time_to_first_token").aliases`).Raw)

	require.JSONEq(t, `{"field":"kind","values":[{"value":"llm","literal":"llm","count":2}]}`, s.get("/values", "field", "kind", "limit", "1").OK().Text())
	require.Equal(t, []string{`"a \"b\""`}, s.get("/values", "field", `attr["odd key"]`).OK().Strings("values.#.literal"))
	require.Equal(t, []string{"beta"}, s.get("/values", "field", "tag", "contains", "ET").OK().Strings("values.#.value"))
	require.Equal(t, []string{"second"}, s.get("/values", "field", "name", "contains", "e", "q", "kind = llm").OK().Strings("values.#.value"))
}
