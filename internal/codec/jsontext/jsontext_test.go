package jsontext

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var lenient = map[string]string{
	"\ufeff { \"a\" : [ 1.10 , -0 , 1E+400 ] }\r\n": `{"a":[1.10,-0,1E+400]}`,
	`[NaN, Infinity, -Infinity, 9007199254740993]`:  `["NaN","Infinity","-Infinity",9007199254740993]`,
	`"\u5929\ud83d\udc4b\/\u0022\u000a\u0000\b"`:    `"天👋/\"\n\u0000\u0008"`,
	`"\ud83d\u0041\udc4b"`:                          "\"\ufffdA\ufffd\"",
	"\"a\nb\xff\"":                                  "\"a\\nb\ufffd\"",
	`{"\\": "it's \\", "": {}}`:                     `{"\\":"it's \\","":{}}`,
}

func TestStrict(t *testing.T) {
	for text, want := range lenient {
		got, ok := Strict(text)
		require.True(t, ok, text)
		require.Equal(t, want, got)
	}
	tooDeep := strings.Repeat("[", MaxDepth+1) + strings.Repeat("]", MaxDepth+1)
	for _, text := range []string{"", "01", "1.", "-", "[1,]", "[,1]", `{"a"}`, `{"a":1,}`, `"a`, `"\x"`, `"\u12"`, "1 2", "nullx", "'a'", "None", tooDeep} {
		_, ok := Strict(text)
		require.False(t, ok, text)
		require.Equal(t, text, Value(OrString(text)).Text())
	}
}

func TestFromPython(t *testing.T) {
	got, ok := FromPython(`{'a': None, "it's": 'say "\xe9\'', 'b': [True, nan]}`)
	require.True(t, ok)
	require.Equal(t, `{"a":null,"it's":"say \"é'","b":[true,"NaN"]}`, got)
}

func TestValue(t *testing.T) {
	v := Value(`{"a":null,"b":[1,"],\\",{"c":[]}],"d":"x\ny"}`)
	require.Equal(t, []Value{`1`, `"],\\"`, `{"c":[]}`}, slices.Collect(v.Get("a", "b").Items()))
	require.Equal(t, "x\ny", v.Get("d").Text())
	require.Empty(t, v.Get("d").Get("e"))
}

// walk decodes through Value, as encoding/json does with UseNumber.
func walk(v Value) any {
	switch {
	case v.IsObject():
		object := map[string]any{}
		for _, member := range v.AppendMembers(nil) {
			object[Unescape(member.Key)] = walk(member.Value)
		}
		return object
	case v.IsArray():
		array := []any{}
		for item := range v.Items() {
			array = append(array, walk(item))
		}
		return array
	case v.IsString():
		return v.Text()
	default:
		return decode(string(v))
	}
}

func decode(text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	return value
}

func FuzzAgreesWithEncodingJSON(f *testing.F) {
	for text := range lenient {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		strict, ok := Strict(text)
		if json.Valid([]byte(text)) && len(text) <= 2*MaxDepth {
			require.True(t, ok)
			require.Equal(t, decode(text), decode(strict))
		}
		if strict, ok = FromPython(text); ok {
			require.Equal(t, decode(strict), walk(Value(strict)))
			require.Equal(t, strict, OrString(strict))
		}
	})
}
