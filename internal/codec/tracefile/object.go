package tracefile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// object is a JSON object whose keys match in any case and with or without separators, since one
// product's server, SDKs and exports spell them differently.
type object []member

type member struct {
	key, folded string
	value       gjson.Result
}

var withoutSeparators = strings.NewReplacer("_", "", " ", "", "-", "")

func fold(key string) string { return strings.ToLower(withoutSeparators.Replace(key)) }

func objectOf(value gjson.Result) (o object) {
	if !value.IsObject() {
		return nil
	}
	for key, value := range value.ForEach {
		o = append(o, member{key.Str, fold(key.Str), value})
	}
	return o
}

func (o object) has(key string) bool {
	folded := fold(key)
	return slices.ContainsFunc(o, func(m member) bool { return m.folded == folded })
}

// get gives the value of the first of these keys that has one.
func (o object) get(keys ...string) gjson.Result {
	for _, key := range keys {
		folded := fold(key)
		for _, m := range o {
			if m.folded == folded && !isBlank(m.value) {
				return m.value
			}
		}
	}
	return gjson.Result{}
}

func (o object) text(keys ...string) string { return textOf(o.get(keys...)) }

// objects gives the objects of the array under a key.
func (o object) objects(key string) (list []object) {
	if array := o.get(key); array.IsArray() {
		for _, element := range array.ForEach {
			list = append(list, objectOf(element))
		}
	}
	return list
}

// firstOf gives the object that starts the array under a key, if there is one.
func (o object) firstOf(key string) object {
	if array := o.get(key); array.IsArray() {
		return objectOf(array.Get("0"))
	}
	return nil
}

func (o object) firstKey() string {
	if len(o) == 0 {
		return ""
	}
	return o[0].key
}

// isBlank is also true for NaN and NaT, which pandas writes for a missing value.
func isBlank(value gjson.Result) bool {
	return value.Type == gjson.Null || value.Type == gjson.String && (value.Str == "" || value.Str == "NaN" || value.Str == "NaT")
}

// textOf gives a string itself, and any other value as JSON with its digits as written.
func textOf(value gjson.Result) string {
	switch value.Type {
	case gjson.Null:
		return ""
	case gjson.String:
		return strings.ToValidUTF8(value.Str, "\uFFFD")
	case gjson.JSON:
		return gjson.Get(value.Raw, "@ugly").Raw
	}
	return strings.TrimSpace(value.Raw)
}

// valueOf keeps a value's type. An integer beyond 64 bits, and whatever nests too deeply, become text.
func valueOf(value gjson.Result, depth int) span.Value {
	switch {
	case value.Type == gjson.Null:
		return span.Value{}
	case value.IsBool():
		return span.Bool(value.Bool())
	case value.Type == gjson.Number && strings.ContainsAny(value.Raw, ".eE"):
		return span.Float(value.Num)
	case value.Type == gjson.Number:
		if n, err := strconv.ParseInt(textOf(value), 10, 64); err == nil {
			return span.Int(n)
		}
	case depth >= limits.NestingDepth-1:
	case value.IsObject():
		return span.Map(attributesOf(value, depth+1))
	case value.IsArray():
		var items []span.Value
		for _, item := range value.ForEach {
			items = append(items, valueOf(item, depth+1))
		}
		return span.Array(items...)
	}
	return span.String(textOf(value))
}

func attributesOf(value gjson.Result, depth int) (attributes span.Attributes) {
	if !value.IsObject() {
		return nil
	}
	for key, value := range value.ForEach {
		attributes = append(attributes, span.Attribute{Key: textOf(key), Value: valueOf(value, depth)})
	}
	return attributes
}

// only gives the members with these keys.
func (o object) only(keys ...string) object {
	return slices.DeleteFunc(slices.Clone(o), func(m member) bool {
		return !slices.ContainsFunc(keys, func(key string) bool { return fold(key) == m.folded })
	})
}
