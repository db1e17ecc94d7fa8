package span

import (
	"math"
	"strconv"
	"unicode/utf8"
)

// MarshalJSON gives the value as strict JSON.
func (v Value) MarshalJSON() ([]byte, error) { return v.AppendJSON(nil), nil }

// MarshalJSON gives the attributes as a JSON object, in their order. No attributes give {}.
func (a Attributes) MarshalJSON() ([]byte, error) { return a.AppendJSON(nil), nil }

// AppendJSON appends the value as strict JSON, with every digit. Bytes, and floats that are not
// finite, become strings.
func (v Value) AppendJSON(out []byte) []byte {
	switch v.kind {
	case TypeNull:
		return append(out, "null"...)
	case TypeBool:
		return strconv.AppendBool(out, v.Bool())
	case TypeInt:
		return strconv.AppendInt(out, v.Int(), 10)
	case TypeJSON:
		return append(out, v.text...)
	case TypeMap:
		return v.Fields().AppendJSON(out)
	case TypeArray:
		out = append(out, '[')
		for i, item := range v.Items() {
			if i > 0 {
				out = append(out, ',')
			}
			out = item.AppendJSON(out)
		}
		return append(out, ']')
	case TypeFloat:
		if isFinite(v.Float()) {
			return appendFloat(out, v.Float())
		}
	}
	return AppendQuoted(out, v.Text())
}

// AppendJSON appends the attributes as a JSON object.
func (a Attributes) AppendJSON(out []byte) []byte {
	out = append(out, '{')
	for i, attribute := range a {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(AppendQuoted(out, attribute.Key), ':')
		out = attribute.Value.AppendJSON(out)
	}
	return append(out, '}')
}

func appendFloat(out []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(out, "NaN"...)
	case math.IsInf(f, 1):
		return append(out, "Infinity"...)
	case math.IsInf(f, -1):
		return append(out, "-Infinity"...)
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.AppendFloat(out, f, 'e', -1, 64)
	default:
		return strconv.AppendFloat(out, f, 'f', -1, 64)
	}
}

// plainASCII marks the ASCII characters that a JSON string holds unescaped.
var plainASCII = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// AppendQuoted appends text as a JSON string. It escapes only what JSON demands, so that a
// substring of the text is usually a substring of the result.
func AppendQuoted(out []byte, text string) []byte {
	const hexDigits = "0123456789abcdef"
	out = append(out, '"')
	copied := 0
	for i := 0; i < len(text); i++ {
		c := text[i]
		if plainASCII[c] {
			continue
		}
		if c >= utf8.RuneSelf {
			if r, size := utf8.DecodeRuneInString(text[i:]); r != utf8.RuneError || size > 1 {
				i += size - 1
				continue
			}
		}
		out = append(out, text[copied:i]...)
		copied = i + 1
		switch {
		case c == '"' || c == '\\':
			out = append(out, '\\', c)
		case c == '\n':
			out = append(out, `\n`...)
		case c == '\t':
			out = append(out, `\t`...)
		case c == '\r':
			out = append(out, `\r`...)
		case c < ' ':
			out = append(out, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&15])
		default:
			out = utf8.AppendRune(out, utf8.RuneError)
		}
	}
	return append(append(out, text[copied:]...), '"')
}
