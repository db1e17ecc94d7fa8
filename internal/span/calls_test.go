package span_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

// trace reads one span a line: id, parent or "-", kind, and then key=value pairs.
func trace(t *testing.T, lines string) (spans []*span.Span) {
	number := func(text string) float64 {
		n, err := strconv.ParseFloat(text, 64)
		require.NoError(t, err)
		return n
	}
	for line := range strings.SplitSeq(lines, ";") {
		words := strings.Fields(line)
		s := &span.Span{SpanID: words[0], ParentID: strings.Trim(words[1], "-"), Start: int64(len(spans)), End: 100}
		s.Kind = span.Kind(words[2])
		for _, word := range words[3:] {
			switch key, value, _ := strings.Cut(word, "="); key {
			case "tokens":
				input, output, _ := strings.Cut(value, "/")
				s.Usage = &span.Usage{Input: int64(number(input)), Output: int64(number(output))}
				s.Usage.Total = s.Usage.Input + s.Usage.Output
			case "cost", "reported":
				s.Cost = &span.Cost{Total: number(value), Reported: key == "reported"}
			case "response":
				s.Call.Response = int64(number(value))
			case "at":
				s.Start, s.End = int64(number(value)), int64(number(value))+1
			case "model":
				s.Model = value
			case "user":
				s.User = value
			case "failed":
				s.Failed = true
			case "ends-stream":
				s.Call.EndsStream = true
			default:
				t.Fatal("unknown key", key)
			}
		}
		spans = append(spans, s)
	}
	return spans
}

func TestEachCallCountsOnce(t *testing.T) {
	type sums struct {
		calls, tokens, unpriced int64
		cost                    float64
	}
	for name, c := range map[string]struct {
		trace string
		want  sums
	}{
		"an agent's total":                     {"a - agent tokens=300/30 cost=3; x a other; b x llm tokens=100/10 cost=1; c x llm tokens=200/20 cost=2", sums{2, 330, 0, 3}},
		"an agent with nothing below":          {"a - agent tokens=300/30 cost=3; x a tool", sums{0, 330, 0, 3}},
		"an agent over an embedding alone":     {"a - agent tokens=300/30 cost=3; e a embedding tokens=8/0 cost=1", sums{0, 338, 0, 4}},
		"a total of embeddings":                {"a - chain tokens=8/0 cost=1; e a embedding tokens=8/0 cost=1", sums{0, 8, 0, 1}},
		"an embedding below a call":            {"a - llm tokens=900/100 cost=26; e a embedding tokens=8/0 cost=1", sums{1, 1008, 0, 27}},
		"a call that a call's tool makes":      {"a - llm tokens=9/1 cost=2; t a tool; b t llm tokens=9/1 cost=2", sums{2, 20, 0, 4}},
		"another model below a call":           {"a - llm model=gpt-4o tokens=900/1 cost=2; b a llm model=gpt-4o-mini tokens=9/1 cost=1", sums{2, 911, 0, 3}},
		"another response below a call":        {"a - llm response=1 tokens=900/1 cost=2; b a llm response=2 tokens=9/1 cost=1", sums{2, 911, 0, 3}},
		"a gateway that renames the response":  {"a - llm response=1 model=fast tokens=9/1; b a llm response=2 model=gpt-4o tokens=9/1 cost=1", sums{1, 10, 0, 1}},
		"a wrapper of two steps":               {"a - llm response=2 tokens=30/3 cost=3; b a llm response=1 tokens=10/1 cost=1; c a llm response=2 tokens=20/2 cost=2", sums{2, 33, 0, 3}},
		"a dated model below its plain name":   {"a - llm model=openai/gpt-4o tokens=9/2 cost=2; b a llm model=gpt-4o tokens=9/1 cost=1; c b llm model=gpt-4o-2024-08-06 tokens=9/0", sums{1, 11, 0, 2}},
		"siblings with one response":           {"r - other; a r llm response=7 tokens=9/1 cost=1; b r llm response=7 tokens=9/2 cost=2", sums{1, 11, 0, 2}},
		"the fuller copy has no price":         {"r - other; a r llm response=7 tokens=9/1 cost=1; b r llm response=7 tokens=9/2", sums{1, 11, 0, 1}},
		"a reported cost wins":                 {"r - other; a r llm response=7 tokens=9/1 reported=5; b r llm response=7 tokens=9/2 cost=2", sums{1, 11, 0, 5}},
		"a priced call over an unpriced copy":  {"a - llm model=m tokens=9/1 cost=2; b a llm model=unknown tokens=9/1", sums{1, 10, 0, 2}},
		"a priced chain over an unpriced copy": {"a - chain tokens=9/1 cost=2; b a llm model=unknown tokens=9/1", sums{1, 10, 0, 2}},
		"a reported total over unpriced calls": {"a - agent reported=1; b a llm tokens=1/0; c a llm tokens=1/0; d a llm tokens=1/0", sums{3, 3, 0, 1}},
		"a failed call recorded twice":         {"a - llm failed; b a llm failed", sums{1, 0, 0, 0}},
		"a retry below one record":             {"a - llm tokens=9/1 cost=1; b a llm failed; c a llm", sums{2, 10, 0, 1}},
		"two streams on four spans":            {"r - other; a r llm; b r llm; c r llm ends-stream tokens=9/1; d r llm ends-stream tokens=9/1", sums{2, 20, 20, 0}},
		"two calls that look alike":            {"r - other; a r llm model=m tokens=9/1 cost=1; b r llm model=m tokens=9/1 cost=1", sums{2, 20, 0, 2}},
		"a server that reuses an id":           {"r - other; a r llm response=7 at=1 tokens=9/1; b r llm response=7 at=5 tokens=20/2", sums{2, 32, 32, 0}},
		"a price from an ancestor's model":     {"a - agent model=known; x a other; b x llm tokens=9/1; e x embedding tokens=4/0", sums{1, 14, 4, 10}},
	} {
		spans := trace(t, c.trace)
		random := rand.New(rand.NewPCG(1, 1))
		for range 5 {
			random.Shuffle(len(spans), func(i, j int) { spans[i], spans[j] = spans[j], spans[i] })
			tree := span.NewTree(spans)
			if tree.NeedsPricer() {
				tree.Resolve(func(s *span.Span, _, model string) *span.Cost {
					return map[string]*span.Cost{"known": {Total: float64(s.Usage.Total)}}[model]
				})
			}
			got := tree.Totals()
			require.Equal(t, c.want, sums{got.LLMCalls, got.TotalTokens.Int(), got.UnpricedTokens.Int(), got.Cost()}, name)
		}
	}
}

func TestAUserComesFromTheNearestAncestorElseTheFirstInTheTrace(t *testing.T) {
	users := map[string]string{}
	for _, node := range span.NewTree(trace(t, "r - other; a r other user=ann; b r other user=bob; c b llm; d r llm; o gone llm")).Nodes {
		users[node.SpanID] = node.Facts.User
	}
	require.Equal(t, map[string]string{"r": "ann", "a": "ann", "b": "bob", "c": "bob", "d": "ann", "o": "ann"}, users)
}
