//go:build e2e

package differential

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

const ownSource = "workload"

// TestSpansAndMessages compares every field of every span and of its messages. A difference fails
// the test unless one of knownDifferences explains it. With -v it prints how often each one does.
func TestSpansAndMessages(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	p.send(t, ownSource, workload(10))
	t.Run("recorded traces are sent", p.sendRecorded)
	p.awaitListed(t)
	ours, theirs := p.listAll(t)

	explained := map[string]int{}
	for _, s := range p.sent {
		c := comparison{sentSpan: s, ourSpan: ours[s.path()], theirSpan: theirs[s.path()]}
		c.objects("", c.ourSpan, c.theirSpan)
		c.conversations(p.get(t, s.path()+"/messages"))
		reasons := map[string]bool{}
		for _, d := range c.found {
			if reason := d.reason(); reason != "" {
				reasons[reason] = true
			} else {
				t.Errorf("%s, %s %q: %s is %.200s here and %.200s in SideSeat", s.source, s.SpanID, s.Name, d.field, d.ours.Raw, d.theirs.Raw)
			}
		}
		for reason := range reasons {
			explained[reason]++
		}
	}
	t.Logf("compared %d spans", len(p.sent))
	for _, reason := range slices.Sorted(maps.Keys(explained)) {
		t.Logf("%4d spans: %s", explained[reason], reason)
	}
	if slices.ContainsFunc(p.sent, func(s sentSpan) bool { return s.source != ownSource }) {
		for _, known := range knownDifferences {
			require.NotZero(t, explained[known.reason], "no span shows this difference any more: %s", known.reason)
		}
	}
}

// comparison collects the differences in one span.
type comparison struct {
	sentSpan
	ourSpan, theirSpan gjson.Result
	ourMessages        gjson.Result
	found              []difference
}

// difference is a field with two values. A field of a message is named like "message.role".
type difference struct {
	*comparison
	field        string
	ours, theirs gjson.Result
}

func (c *comparison) values(field string, ours, theirs gjson.Result) {
	if ours.Exists() != theirs.Exists() || !cmp.Equal(ours.Value(), theirs.Value(), cmp.Comparer(nearlyEqual)) ||
		strings.HasSuffix(field, "_unix_nano") && ours.Raw != theirs.Raw {
		c.found = append(c.found, difference{c, field, ours, theirs})
	}
}

// nearlyEqual allows for the last digit of a float.
func nearlyEqual(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Max(math.Abs(a), math.Abs(b)) }

func (c *comparison) objects(prefix string, ours, theirs gjson.Result) {
	ourFields, theirFields := ours.Map(), theirs.Map()
	keys := slices.AppendSeq(slices.Collect(maps.Keys(ourFields)), maps.Keys(theirFields))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		if field := prefix + key; field == "raw_span" || field == "raw_span.attributes" {
			c.objects(field+".", ourFields[key], theirFields[key])
		} else {
			c.values(field, ourFields[key], theirFields[key])
		}
	}
}

// conversations compares entry by entry where both servers give the same blocks. Otherwise the
// lists of entries are one difference.
func (c *comparison) conversations(ours, theirs gjson.Result) {
	c.ourMessages = ours
	c.values("tool_definitions", ours.Get("tool_definitions"), theirs.Get("tool_definitions"))
	c.values("tool_names", ours.Get("tool_names"), theirs.Get("tool_names"))
	ourEntries, theirEntries := ours.Get("messages").Array(), theirs.Get("messages").Array()
	if !slices.Equal(gists(ourEntries), gists(theirEntries)) {
		c.values("messages", ours.Get("messages"), theirs.Get("messages"))
		return
	}
	for i := range ourEntries {
		c.objects("message.", ourEntries[i], theirEntries[i])
	}
	if len(ourEntries) > 0 { // with none, the metadata holds the time of the request
		c.objects("metadata.", ours.Get("metadata"), theirs.Get("metadata"))
	}
}

// gists gives what each entry says: its role, its type, and its text or its tool's name.
func gists(entries []gjson.Result) []string {
	texts := make([]string, len(entries))
	for i, entry := range entries {
		texts[i] = entry.Get("[role,entry_type,content.name]").Raw + strings.TrimSpace(entry.Get("content.text").Str)
	}
	return texts
}
