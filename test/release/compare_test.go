package release_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// In a record, these stand for a value of which only the type is promised.
const (
	anyString = "<any string>"
	anyNumber = "<any number>"
	anything  = "<anything>"
)

// absent is the value of a member or an entry that is not there.
const absent = "<absent>"

// difference is a place where today's build departs from the record.
type difference struct {
	place         string
	released, now any
}

// compare lists what was removed or changed. A new member is no difference, and neither is a new
// entry of a list if listsGrow is set.
func compare(place string, released, now any, listsGrow bool) []difference {
	switch released := released.(type) {
	case map[string]any:
		if object, ok := now.(map[string]any); ok {
			return compareObjects(place, released, object, listsGrow)
		}
	case []any:
		if list, ok := now.([]any); ok {
			return compareLists(place, released, list, listsGrow)
		}
	default:
		if sameScalar(released, now) {
			return nil
		}
	}
	return []difference{{place, released, now}}
}

func compareObjects(place string, released, now map[string]any, listsGrow bool) (found []difference) {
	for _, key := range slices.Sorted(maps.Keys(released)) {
		value, present := now[key]
		if !present {
			value = absent
		}
		found = append(found, compare(place+"/"+key, released[key], value, listsGrow)...)
	}
	return found
}

func compareLists(place string, released, now []any, listsGrow bool) (found []difference) {
	if listsGrow {
		for i, entry := range released {
			if !slices.ContainsFunc(now, func(candidate any) bool { return compare("", entry, candidate, true) == nil }) {
				found = append(found, difference{fmt.Sprint(place, "/", i), entry, absent})
			}
		}
		return found
	}
	entry := func(list []any, i int) any {
		if i < len(list) {
			return list[i]
		}
		return absent
	}
	for i := range max(len(released), len(now)) {
		found = append(found, compare(fmt.Sprint(place, "/", i), entry(released, i), entry(now, i), false)...)
	}
	return found
}

func sameScalar(released, now any) bool {
	if now == absent {
		return released == absent
	}
	_, isString := now.(string)
	number, isNumber := now.(json.Number)
	if want, ok := released.(json.Number); ok && isNumber {
		a, _ := new(big.Rat).SetString(want.String())
		b, _ := new(big.Rat).SetString(number.String())
		return a.Cmp(b) == 0
	}
	return released == anything || (released == anyString && isString) || (released == anyNumber && isNumber) || released == now
}

// correction is one line of a file in corrections/: the right value for a place.
type correction struct {
	file    string
	pattern string
	value   any
}

func (c correction) covers(d difference) bool {
	matches, _ := path.Match(c.pattern, d.place)
	return (matches || c.pattern == d.place) && compare("", c.value, d.now, false) == nil
}

// loadCorrections gives the corrections for the record of one name.
func loadCorrections(t *testing.T, record string) (list []correction) {
	files, err := filepath.Glob("corrections/*.txt")
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		reason, lines, _ := strings.Cut(string(text), "\n\n")
		require.True(t, strings.TrimSpace(reason) != "" && !strings.Contains(reason, " => "), "%s must begin with its reason", file)
		for line := range strings.Lines(strings.TrimSpace(lines)) {
			pattern, value, _ := strings.Cut(strings.TrimSpace(line), " => ")
			require.True(t, json.Valid([]byte(value)), "%s: %q is not PLACE => JSON", file, line)
			name, _, _ := strings.Cut(pattern, "/")
			require.FileExists(t, recordPath(name), file)
			if name == record {
				list = append(list, correction{file, pattern, decodeJSON([]byte(value))})
			}
		}
	}
	return list
}

// complaints describes each difference that no correction covers, and each correction that covers none.
func complaints(differences []difference, corrections []correction) (list []string) {
	for _, d := range differences {
		if !slices.ContainsFunc(corrections, func(c correction) bool { return c.covers(d) }) {
			list = append(list, fmt.Sprintf("%s => %s\n    (released: %.300s)", d.place, encodeJSON(d.now), encodeJSON(d.released)))
		}
	}
	for _, c := range corrections {
		if !slices.ContainsFunc(differences, c.covers) {
			list = append(list, fmt.Sprintf("%s: the line for %s matches no difference", c.file, c.pattern))
		}
	}
	return list
}

func TestOnlyAdditionsAndListedCorrectionsPass(t *testing.T) {
	const released = `{"id":9007199254740993,"cost":0.5,"at":"<any string>","tags":["a","b"],"user":null}`
	userCorrected := []correction{{"c.txt", "r/u*", "ann"}}
	for name, c := range map[string]struct {
		old, new    string
		listsGrow   bool
		corrections []correction
		complaints  int
	}{
		"a new member":                 {old: `"user"`, new: `"more":1,"user"`},
		"another spelling of a number": {old: `0.5`, new: `5e-1`},
		"a new entry where lists grow": {old: `"a"`, new: `"z","a"`, listsGrow: true},
		"a listed correction":          {old: `null`, new: `"ann"`, corrections: userCorrected},
		"a removed null":               {old: `,"user":null`, complaints: 1},
		"a removed free text":          {old: `"at":"<any string>",`, complaints: 1},
		"a changed type":               {old: `"<any string>"`, new: `1`, complaints: 1},
		"a rounded integer":            {old: `993`, new: `992`, complaints: 1},
		"a new row":                    {old: `"b"`, new: `"b","c"`, complaints: 1},
		"another order":                {old: `"a","b"`, new: `"b","a"`, complaints: 2},
		"a lost entry":                 {old: `"a",`, listsGrow: true, complaints: 1},
		"not the corrected value":      {old: `null`, new: `"bob"`, corrections: userCorrected, complaints: 2},
		"a correction undone":          {corrections: userCorrected, complaints: 1},
	} {
		now := strings.Replace(released, c.old, c.new, 1)
		differences := compare("r", decodeJSON([]byte(released)), decodeJSON([]byte(now)), c.listsGrow)
		require.Len(t, complaints(differences, c.corrections), c.complaints, name)
	}
}
