package release_test

import (
	"bytes"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/harness"
)

// pinnedHeaders are the response headers that a program may act on.
var pinnedHeaders = []string{
	"Access-Control-Allow-Origin", "Allow", "Content-Disposition", "Location", "Spanwell-Next-Cursor", "Spanwell-Total", "Www-Authenticate",
}

var (
	placeholder = regexp.MustCompile(`\{\{\w+\}\}`)
	shellWord   = regexp.MustCompile(`'[^']*'|\S+`)
	client      = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
)

// player runs the steps of one script against a server of its own.
type player struct {
	t      *testing.T
	server *harness.Server
	kept   map[string]string
}

// play gives the answer to each step, by the step's name.
func play(t *testing.T, s script) map[string]any {
	server := harness.Start(t, append([]string{"--rollup-interval", "0"}, s.serveFlags...)...)
	p := player{t, server, map[string]string{"url": server.URL, "admin": server.AdminKey, "tmp": t.TempDir()}}
	answers := map[string]any{}
	for _, step := range s.steps {
		var answer map[string]any
		if requestLine.MatchString(step.line) {
			answer = p.request(step)
		} else {
			answer = p.command(step)
		}
		text, err := json.Marshal(answer)
		require.NoError(t, err)
		for name, place := range step.keeps {
			p.kept[name] = gjson.GetBytes(text, place).String()
		}
		answers[step.name] = decodeJSON(bytes.ReplaceAll(text, []byte(server.URL), []byte("http://server")))
	}
	return answers
}

func (p player) fill(text string) string {
	return placeholder.ReplaceAllStringFunc(text, func(name string) string { return p.kept[strings.Trim(name, "{}")] })
}

// body gives a step's body: the text itself, the file of inputs/ after @, or the bytes after hex:.
func (p player) body(s step) io.Reader {
	data := []byte(p.fill(s.body))
	var err error
	if name, isFile := strings.CutPrefix(s.body, "@"); isFile {
		data, err = os.ReadFile(filepath.Join("inputs", name))
	} else if digits, isHex := strings.CutPrefix(s.body, "hex:"); isHex {
		data, err = hex.DecodeString(digits)
	}
	require.NoError(p.t, err)
	return bytes.NewReader(data)
}

func (p player) request(s step) map[string]any {
	method, target, _ := strings.Cut(p.fill(s.line), " ")
	target = strings.NewReplacer(" ", "%20", `"`, "%22").Replace(target)
	request, err := http.NewRequestWithContext(p.t.Context(), method, p.server.URL+target, p.body(s))
	require.NoError(p.t, err)
	if s.body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	for _, header := range s.headers {
		name, value, _ := strings.Cut(p.fill(header), ": ")
		request.Header.Set(name, value)
	}
	response, err := client.Do(request)
	require.NoError(p.t, err, s.name)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(p.t, err, s.name)

	mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	answer := map[string]any{"status": response.StatusCode, "type": mediaType, "body": decodeOutput(data, mediaType == "text/csv")}
	for _, name := range pinnedHeaders {
		if value := response.Header.Get(name); value != "" {
			answer[name] = value
		}
	}
	return answer
}

func (p player) command(s step) map[string]any {
	variables, line, _ := strings.Cut(p.fill(s.line), "spanwell ")
	cmd := harness.Command(p.t, splitWords(line)...)
	cmd.Env = append(cmd.Env, splitWords(variables)...)
	var stdout bytes.Buffer
	cmd.Stdin, cmd.Stdout = p.body(s), &stdout
	require.NoError(p.t, cmd.Start())
	// A `serve` that should have refused to start would otherwise run for ever.
	watchdog := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
	defer watchdog.Stop()
	_ = cmd.Wait() // the exit status is part of the answer
	return map[string]any{"exit": cmd.ProcessState.ExitCode(), "stdout": decodeOutput(stdout.Bytes(), strings.Contains(s.line, "csv"))}
}

func splitWords(line string) []string {
	words := shellWord.FindAllString(line, -1)
	for i, word := range words {
		words[i] = strings.Trim(word, "'")
	}
	return words
}

// decodeOutput turns a body into a tree, so that an added member or a last column is no change.
func decodeOutput(data []byte, isCSV bool) any {
	if isCSV {
		return decodeCSV(data)
	}
	if json.Valid(data) {
		return decodeJSON(data)
	}
	if !utf8.Valid(data) {
		return map[string]any{"hex": hex.EncodeToString(data)}
	}
	var lines []any
	for line := range bytes.Lines(data) {
		if !json.Valid(line) {
			return strings.TrimSpace(string(data))
		}
		lines = append(lines, decodeJSON(line))
	}
	return lines
}

// decodeCSV keys each cell by its column's position and name, since programs rely on either.
func decodeCSV(data []byte) any {
	table, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(table) == 0 {
		return string(data)
	}
	var rows []any
	for _, cells := range table[1:] {
		row := map[string]any{}
		for i, cell := range cells {
			row[fmt.Sprintf("%02d-%s", i+1, table[0][i])] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

// decodeJSON keeps the digits of numbers. It gives nil for what is not JSON.
func decodeJSON(data []byte) (tree any) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if decoder.Decode(&tree) != nil {
		return nil
	}
	return tree
}

func encodeJSON(tree any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(tree); err != nil {
		panic(err)
	}
	return strings.TrimSpace(text.String())
}
