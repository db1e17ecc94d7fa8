package otlp

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"spanwell/internal/span"
)

func gzipped(content string) string {
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, _ = writer.Write([]byte(content))
	_ = writer.Close()
	return zipped.String()
}

func zstded(content string) string { return string(zstd.EncodeTo(nil, []byte(content))) }

func record(content string) string {
	return string(binary.BigEndian.AppendUint32(nil, uint32(len(content)))) + content
}

func indented(text string) string {
	var pretty bytes.Buffer
	_ = json.Indent(&pretty, []byte(text), "", "  ")
	return pretty.String()
}

// fileForms writes the same spans, as two requests where the form has room for that.
func fileForms(spans []*span.Span) map[string]string {
	first, second := spans[:len(spans)/2], spans[len(spans)/2:]
	whole, json1, json2 := string(EncodeJSON(spans)), string(EncodeJSON(first)), string(EncodeJSON(second))
	proto1, proto2 := string(EncodeProto(first)), string(EncodeProto(second))
	lines := json1 + "\n" + json2 + "\n"
	tempo := strings.NewReplacer(`{"resourceSpans":[{`, `{"batches":[{`, `"scopeSpans"`, `"instrumentationLibrarySpans"`, `"scope":`, `"instrumentationLibrary":`)
	forms := map[string]string{
		"json":               whole,
		"indented, CRLF":     strings.ReplaceAll(indented(whole), "\n", "\r\n"),
		"lines":              lines,
		"blank lines":        "\n" + json1 + "\r\n\r\n  \n" + json2 + "\r\x1a",
		"joined":             utf8BOM + json1 + utf8BOM + json2,
		"joined, indented":   indented(json1) + "\n" + indented(json2),
		"array":              indented("[" + json1 + "," + json2 + "]"),
		"array of lines":     "[\n" + json1 + ",\n" + json2 + "\n]\n",
		"pasted":             "// exported today\n```json\n" + json1 + "\n# more\n" + json2 + "\n```",
		"tempo":              tempo.Replace(whole),
		"wrapped":            `{"trace":` + json1 + `,"metrics":{}}` + `{"result":` + json2 + `}`,
		"with logs":          json1 + "\n" + `{"resourceLogs":[{}]}` + "\n{}\n" + json2,
		"protobuf":           proto1 + proto2,
		"records":            record(proto1) + record("") + record(proto2),
		"compressed records": record(zstded(proto1)) + record(zstded(json2)),
		"gzip members":       gzipped(json1+"\n") + gzipped(json2),
		"gzip protobuf":      gzipped(proto1 + proto2),
		"zstd":               zstded(lines),
	}
	for name, wide := range map[string]encoding.Encoding{
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16LE, no mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16BE, no mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32BE, no mark": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		forms[name], _ = wide.NewEncoder().String("\n" + lines)
		forms[name+", gzip"] = gzipped(forms[name])
	}
	return forms
}

func TestEveryFormGivesTheSameSpans(t *testing.T) {
	_, want := randomRequest(3)
	require.Greater(t, len(want), 2)
	for name, content := range fileForms(want) {
		t.Run(name, func(t *testing.T) {
			var c collector
			require.NoError(t, Read(iotest.OneByteReader(strings.NewReader(content)), c.add))
			requireSpans(t, want, c.batch.Spans)
		})
	}
}

// A protobuf request starts with a line feed and a length, which may be any of JSON's first bytes.
func TestProtobufThatStartsLikeJSON(t *testing.T) {
	for size := range 200 {
		name := strings.Repeat("n", size)
		require.Equal(t, []string{name}, outline(t, string(requestProto(spanProto(field(5, []byte(name)))))))
	}
}

// outline lists the names of a file's spans, and its damage.
func outline(t *testing.T, content string) (found []string) {
	t.Helper()
	require.NoError(t, Read(strings.NewReader(content), func(e Entry) error {
		switch {
		case e.Span != nil:
			found = append(found, e.Span.Name)
		case e.Refused != nil:
			found = append(found, fmt.Sprintf("%v: refused", e.Place))
		case e.Damage != nil:
			found = append(found, fmt.Sprintf("%v: %v", e.Place, e.Damage))
		}
		return nil
	}))
	return found
}

func named(name string) string { return requestJSON(spanJSON(`"name":"` + name + `"`)) }

func TestALineCutAnywhereCostsThatLineAlone(t *testing.T) {
	middle := named("b")
	for cut := 1; cut < len(middle); cut++ {
		found := outline(t, named("a")+"\r\n\r\n"+middle[:cut]+"\r\n"+named("c"))
		if cut >= len(middle)-len("]}") { // its element of resourceSpans is whole
			require.Equal(t, "b", found[1])
			found = append(found[:1], found[2:]...)
		}
		require.Len(t, found, 3, "%s: %q", middle[:cut], found)
		require.Equal(t, []string{"a", "line 3", "c"}, []string{found[0], strings.Split(found[1], ":")[0], found[2]})
	}
}

func TestDamageIsPlaced(t *testing.T) {
	a, b := named("a"), named("b")
	binaryA := string(requestProto(spanProto(field(5, []byte("a")))))
	zipped := gzipped(a + "\n")
	for name, c := range map[string]struct {
		content string
		want    []string
	}{
		"text":         {a + "\noops\nagain\n" + b, []string{"a", `line 2: text outside the JSON: expected a JSON object, which starts with '{', found "oops"; skipped through line 3`, "b"}},
		"other JSON":   {`{"data":[{"spans":[]}]}` + "\n" + b, []string{`line 1: not OTLP: the object has no resourceSpans or batches, and its first key is "data"`, "b"}},
		"lost comma":   {strings.Replace(indented(a), `",`, `"`, 1) + "\n" + b, []string{`line 9: not valid JSON: invalid character '"' after object key:value pair`, "b"}},
		"last comma":   {"{\"batches\":[],\n}", []string{"line 1: not valid JSON: a comma stands before '}'; skipped through line 2"}},
		"Shift JIS":    {named("\x83\\\x83g"), []string{`line 1: not UTF-8, and so not valid JSON: invalid character '\u0083' in string escape code`}},
		"open array":   {"[" + a + ",\n" + b + "\n\n", []string{"a", "b", "line 2: the JSON is cut off before its end"}},
		"in an array":  {"[\n" + a[:20] + "\n  ," + b + "\n]", []string{"line 2: the line ends inside a JSON string", "b"}},
		"bad span":     {"\r\r" + requestJSON("{}"), []string{"line 3: refused"}},
		"cut gzip":     {zipped[:len(zipped)-4], []string{"a", "line 2: the data is cut off before its end (unexpected EOF)"}},
		"gzip sum":     {zipped[:len(zipped)-8] + "12345678", []string{"a", "line 2: the rest cannot be read: gzip: invalid checksum"}},
		"cut protobuf": {binaryA + binaryA[:9], []string{"a", "byte 37: the data is cut off before its end (EOF)"}},
		"cut record":   {record(binaryA) + record(binaryA)[:20], []string{"a", "byte 41: the data is cut off before its end (EOF)"}},
		"bad record":   {record("\x0a\x02\x12\x7f") + record(binaryA), []string{"byte 0: not valid OTLP protobuf: cannot read field from 0 bytes; need at least 127 bytes", "a"}},
		"zip":          {zipMagic + "....", []string{"byte 0: this is a zip or tar archive; unpack it, and import the files in it"}},
		"empty":        {"", nil},
	} {
		t.Run(name, func(t *testing.T) { require.Equal(t, c.want, outline(t, c.content)) })
	}
}

func TestSpansWaitOnDiskForTheirResource(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	_, want := randomRequest(3)
	// A map's keys are written in order, which here puts spans before what describes them.
	var members any
	decoder := json.NewDecoder(strings.NewReader(fileForms(want)["tempo"]))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&members))
	content, err := json.Marshal(members)
	require.NoError(t, err)

	var c collector
	reader := newJSONReader(buffered(bytes.NewReader(content)), 300, c.add)
	require.NoError(t, reader.allRequests())
	requireSpans(t, want, c.batch.Spans)
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Empty(t, left)

	t.Setenv("TMPDIR", folder+"/absent")
	require.ErrorContains(t, newJSONReader(buffered(bytes.NewReader(content)), 300, c.add).allRequests(), "TMPDIR")
}

func TestReadStopsAtTheCallersError(t *testing.T) {
	_, spans := randomRequest(3)
	stop := errors.New("stop")
	for name, content := range fileForms(spans) {
		calls := 0
		require.Equal(t, stop, Read(strings.NewReader(content), func(Entry) error { calls++; return stop }), name)
		require.Equal(t, 1, calls, name)
	}
}
