// Package docs_test runs the examples of the manual on the sample data, and follows its links.
// CONTRIBUTING.md tells what counts as an example.
package docs_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

func TestEveryCommandGivesAResult(t *testing.T) {
	found := 0
	for _, p := range readPages(t) {
		if !slices.ContainsFunc(p.blocks, func(b block) bool { return len(b.examples()) > 0 }) {
			continue
		}
		found++
		t.Run(p.path, func(t *testing.T) {
			t.Parallel()
			s := newShell(t)
			for _, b := range p.blocks {
				name, isFile := strings.CutPrefix(b.comment, "file: ")
				if isFile {
					require.NoError(t, os.WriteFile(filepath.Join(s.folder, name), []byte(b.text), 0o600))
				}
				for _, e := range b.examples() {
					s.check(t, e)
				}
			}
		})
	}
	require.Greater(t, found, 10, "pages with examples")
}

const onSampleData = "export SPANWELL_URL=" + documentedURL + " SPANWELL_PROJECT=demo"

var (
	inlineCode = regexp.MustCompile("`([^`\n]+)`")
	condition  = regexp.MustCompile(`^[a-z][^ ]* (not )?([!<>]?=|[<>]|in|is|contains|starts with|ends with|matches) \S`)
	keyedField = regexp.MustCompile(`^(attributes|input|metadata|score)[.\[]\S*$`)
	standIn    = regexp.MustCompile(`\b(NAME|KEY|ID|FIELD|VALUE)\b|\.\.\.|…`)
)

// queries gives the lines of a page's query blocks and, on the language's own page, the conditions in its text.
func (p page) queries() []string {
	var queries []string
	for _, b := range p.blocks {
		if b.language == "query" {
			queries = slices.AppendSeq(queries, strings.Lines(b.text))
		}
	}
	if p.path != "docs/query-language.md" {
		return queries
	}
	for _, match := range inlineCode.FindAllStringSubmatch(p.prose, -1) {
		switch code := match[1]; {
		case standIn.MatchString(code):
		case condition.MatchString(code):
			queries = append(queries, code)
		case keyedField.MatchString(code):
			queries = append(queries, code+" is not null")
		}
	}
	return queries
}

func TestEveryQueryFindsSpans(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, "--demo")
	var queries []string
	for _, p := range readPages(t) {
		queries = append(queries, p.queries()...)
	}
	require.Greater(t, len(queries), 15)
	for _, query := range queries {
		result := harness.Try(t, "spans", "--url", server.URL, "--project", "demo", "--format", "jsonl", "--limit", "1", query)
		if result.Stdout == "" {
			t.Errorf("%s finds nothing in the sample data. %s", query, result.Stderr)
		}
	}
}

func TestTheHelpOfTheReadingCommandsGivesResults(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run(t, onSampleData)
	for _, command := range []string{"spans", "stats", "trace"} {
		help := harness.Run(t, command, "--help")
		lines := regexp.MustCompile(`(?m)^  spanwell `+command+` [^\[\n][^|\n]*`).FindAllString(help[strings.Index(help, "Examples:"):], -1)
		require.NotEmpty(t, lines, help)
		for _, line := range lines {
			s.check(t, example{command: strings.TrimSpace(line)})
		}
	}
}
