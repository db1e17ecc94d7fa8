package tracefile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/codec/otlp"
)

// Langfuse's exports and Phoenix's data frames may be CSV. A row is read as the object that it stands for.

// findHeader gives the line, counted from 0, that names the columns of a known export, and its
// separator. A spreadsheet may have put lines above it.
func findHeader(head []byte) (line int, separator rune, found bool) {
	for line, text := range lineEnd.Split(string(head), 10) {
		text = strings.TrimPrefix(text, "\uFEFF")
		if strings.HasPrefix(strings.TrimSpace(text), "{") || strings.HasPrefix(strings.TrimSpace(text), "[") {
			break
		}
		for _, separator := range ",;\t|" {
			var header object
			for name := range strings.SplitSeq(text, string(separator)) {
				header = append(header, member{folded: fold(strings.Trim(name, `" `))})
			}
			if len(header) > 2 && (isPhoenixSpan(header) || isLangfuseObservation(header) || isLangfuseTraceRow(header)) {
				return line, separator, true
			}
		}
	}
	return 0, 0, false
}

var lineEnd = regexp.MustCompile(`\r\n|\r|\n`)

func isTable(head []byte) bool {
	_, _, found := findHeader(head)
	return found
}

func (r *reader) readTable(head []byte, in *bufio.Reader, emit func(line int, object string) error) error {
	headerLine, separator, _ := findHeader(head)
	source := io.Reader(in)
	if !bytes.Contains(head, []byte("\n")) && bytes.Contains(head, []byte("\r")) {
		source = oldMacLines{in}
	}
	lines := bufio.NewReader(source)
	if mark, _ := lines.Peek(3); string(mark) == "\uFEFF" {
		_, _ = lines.Discard(3) // the bytes are in the buffer
	}
	for range headerLine {
		_, _ = lines.ReadString('\n') // the lines are in the head
	}
	table := csv.NewReader(lines)
	table.Comma, table.FieldsPerRecord, table.TrimLeadingSpace = separator, -1, separator != '\t'
	var header []string
	for {
		cells, err := table.Read()
		parseErr, isDamage := errors.AsType[*csv.ParseError](err)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case isDamage:
			err = r.emit(otlp.Entry{Place: otlp.Place{Line: headerLine + parseErr.StartLine}, Damage: fmt.Errorf("not valid CSV: %w", parseErr.Err)})
		case err != nil:
			return r.emit(otlp.Entry{Damage: fmt.Errorf("the rest cannot be read: %w", err)})
		case header == nil:
			header = cells
		case len(cells) == 1 && (strings.HasPrefix(cells[0], "```") || strings.HasPrefix(cells[0], "#")):
		case strings.TrimSpace(strings.Join(cells, "")) != "" && !slices.Equal(cells, header):
			line, _ := table.FieldPos(0)
			err = r.sendRow(headerLine+line, header, cells, emit)
		}
		if err != nil {
			return err
		}
	}
}

func (r *reader) sendRow(line int, header, cells []string, emit func(int, string) error) error {
	if len(cells) < len(header) && strings.Join(header[len(cells):], "") != "" || len(cells) > len(header) && strings.Join(cells[len(header):], "") != "" {
		return r.emit(otlp.Entry{Place: otlp.Place{Line: line}, Damage: fmt.Errorf("the row has %d cells, and the header %d", len(cells), len(header))})
	}
	var members []string
	for i, name := range header[:min(len(header), len(cells))] {
		if name = strings.TrimSpace(name); name != "" {
			members = append(members, quote(name)+":"+cellJSON(name, cells[i]))
		}
	}
	return emit(line, "{"+strings.Join(members, ",")+"}")
}

// quote keeps bytes that are not UTF-8, so that they are reported as in any other file.
func quote(text string) string {
	return `"` + jsonEscapes.ReplaceAllStringFunc(text, func(c string) string { return fmt.Sprintf(`\u%04x`, c[0]) }) + `"`
}

var jsonEscapes = regexp.MustCompile(`["\\\x00-\x1f]`)

// cellJSON gives a cell its type again. Free text stays text, whatever it looks like.
func cellJSON(column, cell string) string {
	column = fold(column)
	isText := slices.Contains([]string{"name", "input", "output", "attributes.input.value", "attributes.output.value"}, column)
	switch {
	case cell == "":
	case cell[0] == '"' && !strings.HasPrefix(column, "attributes.") && gjson.Valid(cell):
		return cell // Langfuse writes a time as JSON, with its quotes, and some of its versions every cell
	case isText:
	case cell[0] == '{' || cell[0] == '[':
		if text, ok := jsontext.Strict(cell); ok {
			return text
		}
		if text, ok := jsontext.FromPython(cell); ok {
			return text
		}
	}
	return quote(cell)
}

// oldMacLines reads a file whose lines end in a carriage return alone.
type oldMacLines struct{ io.Reader }

func (r oldMacLines) Read(into []byte) (int, error) {
	n, err := r.Reader.Read(into)
	for i, c := range into[:n] {
		if c == '\r' {
			into[i] = '\n'
		}
	}
	return n, err
}
