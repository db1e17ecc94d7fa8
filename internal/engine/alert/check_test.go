package alert_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func TestEachGroupFiresOnceAndRecoversOnce(t *testing.T) {
	s := newShop(t)
	s.addRule(`"metric":"cost","by":"user","window":"1h","above":1`)
	s.Put("shop", s.call("ann", 600_000), s.call("bo", 400_000), s.call("", 900_000))
	s.Put("other", s.call("cy", 900_000))
	require.Equal(t, []string{"firing ann 1.5"}, s.told())
	s.Advance(30 * time.Minute)
	s.Put("shop", s.call("ann", 1000), s.call("bo", 400_000))
	require.Equal(t, []string{"firing bo 2"}, s.told())
	require.Empty(t, s.told())
	require.Equal(t, `["firing",["bo","ann"]]`, s.Get(alertsPath).At("data.0.[state,firing.#.group]").Raw)
	s.Advance(31 * time.Minute)
	require.Equal(t, []string{"resolved bo 1", "resolved ann 0.0025"}, s.told())
	s.Advance(time.Hour)
	require.Empty(t, s.told())
}

func TestEveryMetricGivesItsFigure(t *testing.T) {
	for members, want := range map[string][2]string{
		`"metric":"tokens","above":5999`:                  {"firing  6000", "resolved  0"},
		`"metric":"spans","query":"user = ann","above":1`: {"firing  2", "resolved  0"},
		`"metric":"errors","above":0`:                     {"firing  1", "resolved  0"},
		`"metric":"error_rate","above":0.2`:               {"firing  0.25", "resolved  null"},
		`"metric":"score.Tone","below":0.5`:               {"firing  0.375", "resolved  null"},
		`"metric":"p95","above":"5s"`:                     {"firing  90", "resolved  null"},
	} {
		s := newShop(t)
		s.addRule(`"window":3600,` + members)
		calls := []*span.Span{s.call("ann", 1000), s.call("ann", 2000), s.call("bo", 3000), s.call("bo", 0)}
		calls[3].Status, calls[3].Start = span.StatusError, calls[3].End-9_040_000_000
		s.Put("shop", calls...)
		for i, value := range []float64{0.25, 0.5} {
			s.Post("/api/native/v1/scores?project=shop", map[string]any{"trace_id": calls[i].TraceID, "name": "tone", "value": value}).Expect(http.StatusCreated)
		}
		for _, wanted := range want {
			told := s.told()
			require.Len(t, told, 1, members)
			require.Regexp(t, "^"+wanted+`(\d\d(\.\d+)?)?$`, told[0], members) // a percentile is within 1% of 9,040 ms
			s.Advance(2 * time.Hour)
		}
	}
}

func TestAGroupThatFallsSilentIsBelowItsBound(t *testing.T) {
	s := newShop(t)
	s.addRule(`"metric":"spans","by":"user","window":"10m","below":1`)
	s.Put("shop", s.call("ann", 1), s.call("bo", 1))
	require.Empty(t, s.told())
	s.Advance(11 * time.Minute)
	s.Put("shop", s.call("bo", 1))
	require.Equal(t, []string{"firing ann 0"}, s.told())
	s.Advance(time.Hour)
	s.Put("shop", s.call("ann", 1))
	require.Equal(t, []string{"resolved ann 1"}, s.told())
}

func TestAUsersCostAndItsLinkAgreeWithTheNativeAPI(t *testing.T) {
	for _, user := range []string{`a "b" & c`, strings.Repeat("é", 300)} {
		s := newShop(t)
		s.addRule(`"metric":"cost","by":"user","query":"kind = llm or kind = embedding","window":"1h","above":1`)
		root, child, unpriced := s.call(user, 800_000), s.call("", 800_000), s.call("", 70)
		root.Attributes.Set("gen_ai.operation.name", span.String("invoke_agent"))
		unpriced.Attributes.Set("gen_ai.request.model", span.String("house-model"))
		for _, below := range []*span.Span{child, unpriced} {
			below.TraceID, below.ParentID = root.TraceID, root.SpanID
			s.Put("shop", below)
		}
		s.Put("shop", root, s.call("bo", 1))
		s.RunJob()
		s.watch()
		sent := s.take()
		require.Len(t, sent, 1)
		require.Equal(t, `[2,70]`, sent[0].Get("[value,unpriced_tokens]").Raw)
		base, search, _ := strings.Cut(sent[0].Get("link").Str, "/#/spans?")
		require.Equal(t, "http://127.0.0.1:3000", base)
		require.Equal(t, `[2,2]`, s.Get("/api/native/v1/aggregate?"+search).OK().At("groups.0.totals.[cost,spans]").Raw)
	}
}

func TestNamesAndValuesStayTextInSlack(t *testing.T) {
	s := newShop(t)
	s.Post(alertsPath, `{"name":"<!channel> *Spend*","webhook":"http://hooks.example.com","metric":"cost","by":"user","window":"1h","above":1}`).Expect(http.StatusCreated)
	s.Put("shop", s.call("<http://x.example|pay>\nResolved", 600_000))
	s.watch()
	message := s.take()[0]
	const sentence = `Firing: &lt;!channel&gt; *Spend* (project shop). In the last 1h, cost for user "&lt;http://x.example|pay&gt;\nResolved": $1.50, above $1.00.`
	seeSpans := "<" + strings.ReplaceAll(message.Get("link").Str, "&", "&amp;") + "|See the spans>"
	require.Equal(t, sentence+" "+seeSpans, message.Get("text").Str)
	require.Equal(t, []any{"plain_text", sentence, "mrkdwn", seeSpans}, message.Get("blocks.[0.text.type,0.text.text,1.text.type,1.text.text]").Value())
	require.NotContains(t, message.Get("link").Str, "|")
	require.Contains(t, message.Get("link").Str, url.QueryEscape("|pay>"))
}

func TestMoreGroupsThanOneItemHoldsFireInTurnAndNoneTwice(t *testing.T) {
	s := newShop(t)
	s.addRule(`"metric":"spans","by":"user","window":"1h","above":0`)
	var calls []*span.Span
	for i := range 600 {
		calls = append(calls, s.call(fmt.Sprintf("%0190d", i), 1))
	}
	s.Put("shop", calls...)
	told := map[string]int{}
	drain := func() (runs int) {
		for messages := s.told(); len(messages) > 0; messages = s.told() {
			runs++
			for _, message := range messages {
				told[message]++
			}
		}
		return runs
	}
	require.Greater(t, drain(), 1)
	s.Advance(2 * time.Hour)
	drain()
	require.Len(t, told, 1200)
	for message, times := range told {
		require.Equal(t, 1, times, message)
	}
	require.Equal(t, `{"state":"ok"}`, s.Get(alertsPath).At("data.0.{state,error}").Raw)
}

func TestARuleIsPreviewedChangedPausedAndDeleted(t *testing.T) {
	s := newShop(t)
	s.Put("shop", s.call("ann", 600_000), s.call("bo", 1000))
	const members = `"metric":"cost","by":"user","window":"1h","above":1`
	require.JSONEq(t, `{"total":2,"crossing":1,"groups":[{"group":"ann","value":1.5,"crosses":true,"query":"user = ann"},
		{"group":"bo","value":0.0025,"crosses":false,"query":"user = bo"}]}`, s.Post(alertsPath+"/preview", "{"+members+"}").OK().Text())
	created := s.addRule(members + `,"paused":true`)
	path := alertsPath + "/" + created.At("id").Str
	require.NotContains(t, s.Get(alertsPath).OK().Text(), created.At("secret").Str)
	require.Empty(t, s.told())
	s.Do("PUT", path, strings.Replace(created.Text(), `"paused":true`, `"paused":false`, 1)).OK()
	require.Equal(t, []string{"firing ann 1.5"}, s.told())
	s.Do("PATCH", path, `{"below":1}`).OK()
	require.Equal(t, []string{"firing bo 0.0025", "resolved ann 1.5"}, s.told())
	s.Post(path+"/test", nil).Expect(http.StatusAccepted)
	require.Equal(t, []string{"test  null"}, s.told())
	s.Do("DELETE", path, nil).Expect(http.StatusNoContent)
	require.Equal(t, "ALERT_NOT_FOUND", s.Get(path).Expect(http.StatusNotFound).At("error.code").Str)
}

func TestABadRuleNamesItsFault(t *testing.T) {
	s := newShop(t)
	path := alertsPath + "/" + s.addRule(`"metric":"cost","window":"1h","above":1`).At("id").Str
	for patch, fault := range map[string]string{
		`{"name":""}`: "name must be", `{"query":"kind ="}`: "query:", `{"metric":"spend"}`: "metric must be", `{"by":"usr"}`: "by:",
		`{"by":"cost"}`: "holds text", `{"window":"soon"}`: "window must be", `{"above":null}`: "exactly one", `{"above":1,"below":2}`: "exactly one",
		`{"above":"1"}`: "above cannot be a JSON string", `{"metric":"error_rate","above":5}`: "5% is 0.05", `{"webhook":null}`: "webhook is required",
		`{"webhook":"sns"}`: "SPANWELL_ALERT_TOPIC", `{"webhook":"http://10.0.0.1/"}`: "SPANWELL_WEBHOOK_ALLOW", `{"threshold":1}`: `unknown field "threshold"`,
	} {
		require.Contains(t, s.Do("PATCH", path, patch).Expect(http.StatusBadRequest).At("error.message").Str, fault, patch)
	}
}
