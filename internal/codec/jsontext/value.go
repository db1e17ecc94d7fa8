package jsontext

import (
	"iter"
	"strings"
)

// Value is a JSON value in the form that Strict gives, or a part of one. Because that form is
// valid and has no white space, reading it needs no checks and no copies. The empty Value is absent.
type Value string

// Member is one entry of an object. Key is as written, without its quotes.
type Member struct {
	Key   string
	Value Value
}

// Object is the entries of an object, in order.
type Object []Member

// IsObject tells whether the value is an object.
func (v Value) IsObject() bool { return v != "" && v[0] == '{' }

// IsArray tells whether the value is an array.
func (v Value) IsArray() bool { return v != "" && v[0] == '[' }

// IsString tells whether the value is a string.
func (v Value) IsString() bool { return v != "" && v[0] == '"' }

// IsEmpty tells whether the value is absent, null, or an empty string, array or object.
func (v Value) IsEmpty() bool { return v == "" || v == "null" || v == `""` || v == "[]" || v == "{}" }

// Text gives a string's content, "" for null, and anything else as JSON.
func (v Value) Text() string {
	switch {
	case v.IsString():
		return Unescape(string(v[1 : len(v)-1]))
	case v == "null":
		return ""
	default:
		return string(v)
	}
}

// Unescape undoes the escapes in a Member's key or a string's content.
func Unescape(text string) string {
	at := strings.IndexByte(text, '\\')
	if at < 0 {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	for ; at >= 0; at = strings.IndexByte(text, '\\') {
		char, length := rune(text[at+1]), 2
		switch char {
		case 'n':
			char = '\n'
		case 't':
			char = '\t'
		case 'r':
			char = '\r'
		case 'u':
			char, _ = hexRune(text[at+2:], 4)
			length = 6
		}
		out.WriteString(text[:at])
		out.WriteRune(char)
		text = text[at+length:]
	}
	out.WriteString(text)
	return out.String()
}

// Items yields an array's elements. Any other value but null yields itself, as a list of one.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if !v.IsArray() {
			if v != "" && v != "null" {
				yield(v)
			}
			return
		}
		for at := 1; at < len(v)-1; {
			end := v.end(at)
			if !yield(v[at:end]) {
				return
			}
			at = end + 1
		}
	}
}

// AppendMembers appends an object's entries to buffer. Any other value has none.
func (v Value) AppendMembers(buffer Object) Object {
	for at := 1; v.IsObject() && at < len(v)-1; {
		colon := v.endOfString(at)
		end := v.end(colon + 1)
		buffer = append(buffer, Member{string(v[at+1 : colon-1]), v[colon+1 : end]})
		at = end + 1
	}
	return buffer
}

// Get is Object.Get for a single look-up.
func (v Value) Get(keys ...string) Value {
	return v.AppendMembers(make(Object, 0, 16)).Get(keys...)
}

// Get gives the value of the first of keys that is present and not null.
func (o Object) Get(keys ...string) Value {
	for _, key := range keys {
		for i := range o {
			if o[i].Key == key && o[i].Value != "null" {
				return o[i].Value
			}
		}
	}
	return ""
}

// end gives the offset after the value that starts at the given one.
func (v Value) end(at int) int {
	depth := 0
	for ; at < len(v); at++ {
		switch v[at] {
		case '"':
			at = v.endOfString(at) - 1
		case '{', '[':
			depth++
		case '}', ']':
			depth--
			if depth < 0 {
				return at
			}
		case ',':
			if depth == 0 {
				return at
			}
		}
	}
	return at
}

func (v Value) endOfString(at int) int {
	for {
		at += 1 + strings.IndexByte(string(v[at+1:]), '"')
		slashes := 0
		for v[at-1-slashes] == '\\' {
			slashes++
		}
		if slashes%2 == 0 {
			return at + 1
		}
	}
}
