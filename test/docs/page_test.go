package docs_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const root = "../.."

// page is a Markdown file of the manual.
type page struct {
	// path is relative to the root of the project.
	path string
	// prose is the text outside the fenced blocks.
	prose  string
	blocks []block
}

// block is a fenced block, with the comment on the line before it.
type block struct{ comment, language, text string }

var fenced = regexp.MustCompile("(?ms)^(?:<!-- ([^\n]*) -->\n)?```(\\w*)\n(.*?)^```$")

func readPages(t *testing.T) []page {
	t.Helper()
	paths := []string{"README.md", "CONTRIBUTING.md"}
	err := fs.WalkDir(os.DirFS(root), "docs", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			paths = append(paths, path)
		}
		return err
	})
	require.NoError(t, err)

	var pages []page
	for _, path := range paths {
		text, err := os.ReadFile(filepath.Join(root, path))
		require.NoError(t, err)
		p := page{path: path, prose: fenced.ReplaceAllString(string(text), "")}
		for _, match := range fenced.FindAllStringSubmatch(string(text), -1) {
			p.blocks = append(p.blocks, block{comment: match[1], language: match[2], text: match[3]})
		}
		pages = append(pages, p)
	}
	return pages
}

// example is a shell command, and the output that its page shows for it, if any.
type example struct{ command, shown string }

// examples gives the commands of a block that can run against a local server.
func (b block) examples() []example {
	if strings.HasPrefix(b.comment, "not run:") {
		return nil
	}
	var all []example
	switch {
	case strings.HasPrefix(b.text, "$ "):
		for _, entry := range strings.Split("\n"+b.text, "\n$ ")[1:] {
			command, shown := cutCommand(entry)
			all = append(all, example{command, shown})
		}
	case b.language == "sh":
		for rest := b.text; rest != ""; {
			var command string
			command, rest = cutCommand(rest)
			all = append(all, example{command: command})
		}
	}

	var runnable []example
	for _, e := range all {
		local := isLocal(e.command)
		if !local && assignment.MatchString(e.command) {
			break // the commands after it would go to that other host
		}
		if local && ourCommand.MatchString(e.command) && !otherTool.MatchString(e.command) {
			runnable = append(runnable, e)
		}
	}
	return runnable
}

var (
	assignment = regexp.MustCompile(`^(export )?\w+=`)
	ourCommand = regexp.MustCompile(`^((export )?\w+=|(bin/)?spanwell |curl |cat |source <\(spanwell )`)
	otherTool  = regexp.MustCompile(`spanwell serve\b|--table\b|SPANWELL_TABLE|(^|[ |(])(aws|sam|make|docker|claude|npx|go) `)
	address    = regexp.MustCompile(`\w+://[^/\s'")]*`)
)

func isLocal(command string) bool {
	for _, found := range address.FindAllString(command, -1) {
		if found != documentedURL {
			return false
		}
	}
	return !strings.HasPrefix(command, "curl ") || strings.Contains(command, documentedURL) || strings.Contains(command, "$SPANWELL_URL")
}

// cutCommand splits off the first command, less its comment. A quote or a backslash carries it over a line's end.
func cutCommand(text string) (command, rest string) {
	var quote byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && quote != '\'':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '\n' || c == '#' && (i == 0 || text[i-1] == ' '):
			_, rest, _ = strings.Cut(text[i:], "\n")
			return strings.TrimSpace(text[:i]), rest
		}
	}
	return strings.TrimSpace(text), ""
}

func TestOnlyCommandsForTheLocalServerAreRun(t *testing.T) {
	b := block{language: "sh", text: `make run
spanwell spans 'a # b' \
  --limit 1   # the user's note
curl https://example.com/
curl example.com
spanwell verify --table T --bucket B
export SPANWELL_URL=https://example.com
spanwell keys list
`}
	require.Equal(t, []example{{command: "spanwell spans 'a # b' \\\n  --limit 1"}}, b.examples())
}
