package price

import (
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"spanwell/internal/span"
)

const ownPrices = `[
 {"id": "openai", "models": [{"id": "a", "match": {"equals": "GPT-4o"}, "prices": {"input_mtok": 1}}]},
 {"id": "azure", "models": [{"id": "b", "match": {"equals": "gpt-4.1"}, "prices": {"input_mtok": 7}}]},
 {"id": "acme", "models": [
  {"id": "c", "match": {"and": [{"starts_with": "acme-"}, {"or": [{"ends_with": "-xl"}, {"regex": "\\d+b$"}]}]},
   "prices": {"input_mtok": {"base": 2, "tiers": [{"start": 2000, "price": 9}, {"start": 500, "price": 4}]}, "requests_kcount": 5}},
  {"id": "d", "match": {"contains": "night"}, "prices": [
   {"prices": {"input_mtok": 10}},
   {"constraint": {"start_time": "23:00:00+01:00", "end_time": "06:00:00Z"}, "prices": {"input_mtok": 5}}]}]}
]`

func TestOwnTableOverridesInEveryEncoding(t *testing.T) {
	files := []string{ownPrices, "\ufeff" + ownPrices}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			file, err := unicode.UTF16(order, mark).NewEncoder().String(ownPrices)
			require.NoError(t, err)
			files = append(files, file)
		}
	}
	for _, file := range files {
		own, err := Parse([]byte(file))
		require.NoError(t, err)
		table := own.Over(Builtin())
		for _, c := range []struct {
			provider, model, at string
			want                float64
		}{
			{"openai", "gpt-4o", someDay, 0.001},
			{"", "openai/gpt-4o", someDay, 0.001},
			{"openai", "gpt-4o-mini", someDay, 0.00015},
			{"azure", "gpt-4.1", someDay, 0.007},
			{"openai", "gpt-4.1", someDay, 0.002},
			{"openai", "acme-70b", someDay, 0.009},
			{"acme", "night-owl", "2026-01-01T21:59:00Z", 0.01},
			{"acme", "night-owl", "2026-01-01T22:00:00Z", 0.005},
			{"acme", "night-owl", "2026-01-01T05:59:00Z", 0.005},
		} {
			require.Equal(t, c.want, costOf(t, table, c.provider, c.model, c.at, span.Usage{Input: 1000}).Total, c)
		}
		require.Nil(t, costOf(t, table, "acme", "acme-small", someDay, span.Usage{Input: 1000}))
	}
}

func TestParseNamesTheFault(t *testing.T) {
	model := func(match, prices string) string {
		return `[{"id":"p","models":[{"id":"m","match":` + match + `,"prices":` + prices + `}]}]`
	}
	const match = `{"equals":"m"}`
	for file, want := range map[string]string{
		" ":                                 "is empty",
		"[\n{\"id\": 1,}\n]":                "not JSON: line 2",
		`{"gpt-4o": {"input": 1}}`:          "array of providers",
		`[{"models": []}]`:                  `provider number 1: it needs "id"`,
		model(`"m"`, `{}`):                  `provider "p": model "m": match: a rule has one key`,
		model(`{"regex":"("}`, `{}`):        "missing closing )",
		model(match, `null`):                "prices: give an object",
		model(match, `{"input":3}`):         `unknown key "input"`,
		model(match, `{"input_mtok":-1}`):   "input_mtok: -1 is not a price",
		model(match, `{"output_mtok":NaN}`): `output_mtok: "NaN" is not a price`,
		model(match, `{"input_mtok":{"base":1,"tiers":[{"price":2}]}}`):    "needs a start",
		model(match, `[{"constraint":{"start_date":"soon"},"prices":{}}]`): `"soon" is not a date`,
	} {
		_, err := Parse([]byte(file))
		require.ErrorContains(t, err, want, file)
	}
}
