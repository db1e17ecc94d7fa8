package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const publicFile = `[{"id": "openai", "models": [
 {"id": "big", "match": {"or": [{"equals": "Big-1"}, {"starts_with": "big-1"}, {"regex": "^big-\\d{8}$"}]}, "prices": [
  {"prices": {"input_mtok": {"base": 1, "tiers": [{"start": 100, "price": 2}]}, "web_searches_kcount": 9}},
  {"constraint": {"start_date": "2027-01-01"}, "prices": {"input_audio_mtok": 0.00001}}]},
 {"id": "ft:big", "match": {"starts_with": "ft:big"}, "prices": {"requests_kcount": 3}}]}]`

func generate(t *testing.T, prices, tiers string) (folder string, err error) {
	folder = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "p.json"), []byte(prices), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "t.json"), []byte(tiers), 0o600))
	return folder, run(filepath.Join(folder, "p.json"), "2027-01-02", filepath.Join(folder, "t.json"), folder)
}

func TestTablesHoldNamesPeriodsAndTiers(t *testing.T) {
	folder, err := generate(t, "\ufeff"+publicFile, `{"big-1": {"input_cost_per_token": 2e-6, "input_cost_per_token_flex": 1e-6,
		"cache_read_input_token_cost": 1e-7, "cache_read_input_token_cost_flex": 1e-7}}`)
	require.NoError(t, err)
	for file, ending := range map[string]string{
		"builtin.txt": "[openai]\nbig-1~ big = input 1,100:2\n  from 2027-01-01 = input_audio 0.00001\nft:big* = requests_kcount 3\n",
		"tiers.txt":   "\nopenai big-1 flex = 0.5 0.5 1\n",
	} {
		text, err := os.ReadFile(filepath.Join(folder, file))
		require.NoError(t, err)
		require.True(t, strings.HasSuffix(string(text), ending), "%s", text)
	}
}

func TestAWrongFileWritesNoTable(t *testing.T) {
	folder, err := generate(t, `{"gpt-4o": {"input_cost_per_token": 1}}`, "{}")
	require.ErrorContains(t, err, "array of providers")
	require.NoFileExists(t, filepath.Join(folder, "builtin.txt"))
	folder, err = generate(t, publicFile, "{}")
	require.ErrorContains(t, err, "no tier")
	require.NoFileExists(t, filepath.Join(folder, "tiers.txt"))
}
