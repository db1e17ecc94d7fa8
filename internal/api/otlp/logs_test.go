package otlp_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/storetest"
)

const (
	loggedTrace = "4f2c9a1be07d4c35a1d2e3f405162738"
	loggedSpan  = "9a1be07d4c35a1d2"
	loggedPath  = "/api/native/v1/traces/" + loggedTrace + "/spans/" + loggedSpan
)

func logRecord(name string, at int, body string) string {
	return fmt.Sprintf(`{"traceId":%q,"spanId":%q,"eventName":%q,"observedTimeUnixNano":"%d","body":{"kvlistValue":{"values":[%s]}}}`,
		loggedTrace, loggedSpan, name, at, body)
}

func content(text string) string {
	return fmt.Sprintf(`{"key":"content","value":{"stringValue":%q}}`, text)
}

func userSaid(at int, text string) string { return logRecord("gen_ai.user.message", at, content(text)) }

func modelSaid(at int, text string) string {
	return logRecord("gen_ai.choice", at, `{"key":"message","value":{"kvlistValue":{"values":[`+content(text)+`]}}}`)
}

func sendLogs(a *apptest.App, records ...string) *apptest.Response {
	body := `{"resourceLogs":[{"scopeLogs":[{"logRecords":[` + strings.Join(records, ",") + `]}]}]}`
	return a.Post("/v1/logs", body, "Content-Type", "application/json").OK()
}

func chatWithID(id string) *span.Span {
	s := &span.Span{TraceID: loggedTrace, SpanID: id, Name: "chat", Start: 1e18, End: 1e18 + 1e9}
	s.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
	return s
}

func sendChat(a *apptest.App) { a.Put("default", chatWithID(loggedSpan)) }

func storedChat(t *testing.T, a *apptest.App) *span.Span {
	batch, err := otlp.DecodeJSON(a.Get("/api/native/v1/export?format=otlp&q=span=" + loggedSpan).OK().Body)
	require.NoError(t, err)
	require.Len(t, batch.Spans, 1)
	return batch.Spans[0]
}

func waitingItems(t *testing.T, a *apptest.App) []store.Item {
	items, err := a.Store.Table.Query(t.Context(), store.Range{Partition: "l#" + a.Project("default").ID})
	require.NoError(t, err)
	return items
}

func TestLogRecordsJoinTheirSpanInAnyOrderAndOnlyOnce(t *testing.T) {
	question, answer := userSaid(1, "Which ferry?"), modelSaid(2, "The nine o'clock.")
	steps := map[rune]func(*apptest.App){
		's': sendChat,
		'q': func(a *apptest.App) { sendLogs(a, question) },
		'a': func(a *apptest.App) { sendLogs(a, answer) },
		'b': func(a *apptest.App) { sendLogs(a, question, answer, question, answer) },
		'j': func(a *apptest.App) { a.RunJob() },
	}
	for _, order := range []string{"qas", "aqs", "sqa", "asq", "bs", "sb", "qqbjsb", "bsjs", "sajsqs"} {
		t.Run(order, func(t *testing.T) {
			a := apptest.New(t)
			for _, step := range order {
				steps[step](a)
			}
			events := storedChat(t, a).Events
			require.Len(t, events, 2)
			require.Equal(t, "gen_ai.user.message", events[0].Name)
			found := a.Get("/api/native/v1/spans?q=ferry").OK()
			require.Equal(t, "Which ferry?", found.At("spans.0.input_preview").String())
			require.Equal(t, "The nine o'clock.", found.At("spans.0.output_preview").String())
			require.Empty(t, waitingItems(t, a))
		})
	}
}

func TestLogRecordsWaitJoinAndExpireOnEveryBackEnd(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, st store.Store) {
		a := apptest.NewOn(t, st)
		sendLogs(a, userSaid(1, "hello"), strings.Replace(userSaid(1, "no span"), loggedSpan, "00000000000000ff", 1))
		sendChat(a)
		require.Len(t, storedChat(t, a).Events, 1)
		require.NotEmpty(t, waitingItems(t, a))
		a.Advance(ingest.LogWait + time.Minute)
		a.RunJob()
		require.Empty(t, waitingItems(t, a))
	})
}

func TestLogRecordsThatRaceTheirSpanAreNotLost(t *testing.T) {
	for range 20 {
		a := apptest.New(t)
		var senders sync.WaitGroup
		for i := range 4 {
			senders.Go(func() { sendLogs(a, userSaid(i+1, "hello")) })
		}
		senders.Go(func() { sendChat(a) })
		senders.Wait()
		require.Len(t, storedChat(t, a).Events, 4)
		require.Empty(t, waitingItems(t, a))
	}
}

func TestAMessageSaidTwiceInOneInstantIsKeptTwice(t *testing.T) {
	a := apptest.New(t)
	history := []string{userSaid(5, "yes"), logRecord("gen_ai.assistant.message", 5, content("Sure?")), userSaid(5, "yes")}
	sendLogs(a, history...)
	sendChat(a)
	sendLogs(a, history...)
	require.Len(t, storedChat(t, a).Events, 3)
}

func TestAnExportWithLogRecordsImportsWithoutDoublingThem(t *testing.T) {
	a, other := apptest.New(t), apptest.New(t)
	sendChat(a)
	sendLogs(a, userSaid(1, "hello"))
	sendLogs(other, userSaid(1, "hello"))
	other.Put("default", storedChat(t, a))
	require.Equal(t, storedChat(t, a).Events, storedChat(t, other).Events)
}

func TestAWaitingLogRecordIsStoredMasked(t *testing.T) {
	a := apptest.New(t)
	a.Do("PUT", "/api/admin/v1/projects/default/masking",
		`{"masking":{"enabled":true,"presets":["email"],"patterns":[{"field":"output.content","regex":"\\d{4,}","replacement":"[N]"}]}}`).OK()
	records := []string{userSaid(1, "I am jo@example.com"), modelSaid(2, "Your PIN is 73915")}
	sendLogs(a, records...)

	// Once the rules are gone, the span shows what was stored.
	a.Do("DELETE", "/api/admin/v1/projects/default/masking", nil)
	sendChat(a)
	stored := a.Get(loggedPath).OK().Text()
	require.Contains(t, stored, "Your PIN is [N]")
	require.NotContains(t, stored, "jo@example.com")
}

func TestAMaskedLogRecordIsStillKnownWhenItComesAgain(t *testing.T) {
	a := apptest.New(t)
	a.Do("PUT", "/api/admin/v1/projects/default/masking", `{"masking":{"enabled":true,"patterns":[{"field":"*","regex":"\\d{4,}"}]}}`).OK()
	sendLogs(a, userSaid(1, "PIN 73915"), modelSaid(2, "Thanks"))
	sendChat(a)
	sendLogs(a, userSaid(1, "PIN 73915"))
	require.Len(t, storedChat(t, a).Events, 2)
	require.NotContains(t, a.Get(loggedPath).OK().Text(), "PIN 73915")
}

func TestAUsageOnlyProjectKeepsTheTokensOfALogRecordAndNoText(t *testing.T) {
	a := apptest.New(t)
	a.Do("PUT", "/api/admin/v1/projects/default/masking", `{"masking":{"usageOnly":true}}`).OK()
	sendLogs(a, userSaid(1, "private"), `{"traceId":"`+loggedTrace+`","spanId":"`+loggedSpan+`","attributes":[
		{"key":"event.name","value":{"stringValue":"gen_ai.client.inference.operation.details"}},
		{"key":"gen_ai.usage.input_tokens","value":{"intValue":"120"}}]}`)
	sendChat(a)
	stored := a.Get(loggedPath).OK()
	require.EqualValues(t, 120, stored.At("span.usage.input_tokens").Int())
	require.NotContains(t, stored.Text(), "private")
}

func TestALogRecordLargerThanAnItemWaitsAndIsBackedUp(t *testing.T) {
	a := apptest.New(t)
	var long strings.Builder
	for long.Len() < 3*store.MaxBodyBytes {
		long.WriteString(rand.Text())
	}
	sendLogs(a, userSaid(1, long.String()))

	var archive bytes.Buffer
	_, err := backup.Write(t.Context(), a.Store, &archive, func(err error) { t.Error(err) })
	require.NoError(t, err)
	restored := apptest.NewOn(t, memory.New())
	_, err = backup.Restore(t.Context(), bytes.NewReader(archive.Bytes()), backup.Target{
		Store: restored.Store, Reindex: func(context.Context) error { return nil },
	})
	require.NoError(t, err)
	sendChat(restored)
	require.Contains(t, restored.Get(loggedPath).OK().Text(), long.String())
}

func TestASpanFindsItsLogRecordsAmongManyThatWait(t *testing.T) {
	a := apptest.New(t)
	var records []string
	for i := range 1200 {
		records = append(records, strings.Replace(userSaid(1, "hello"), loggedSpan, fmt.Sprintf("%016x", (i+1)<<48), 1))
	}
	sendLogs(a, append(records, userSaid(1, "mine"))...)
	a.Put("default", chatWithID("0000000000000001"), chatWithID(loggedSpan), chatWithID("cfffffffffffffff"))
	require.Len(t, storedChat(t, a).Events, 1)

	a.Advance(ingest.LogWait + time.Minute)
	a.RunJob()
	require.Empty(t, waitingItems(t, a))
}

func TestAWaitingLogRecordGoesWithItsTraceOrAfterADay(t *testing.T) {
	for name, remove := range map[string]func(*apptest.App){
		"deletion": func(a *apptest.App) {
			a.Post("/api/admin/v1/projects/default/deletions", `{"trace_id":"`+loggedTrace+`"}`).OK()
		},
		"expiry": func(a *apptest.App) { a.Advance(2 * time.Minute) },
	} {
		t.Run(name, func(t *testing.T) {
			a := apptest.New(t)
			sendLogs(a, userSaid(1, "hello"))
			a.Advance(ingest.LogWait - time.Minute)
			a.RunJob()
			require.NotEmpty(t, waitingItems(t, a))
			remove(a)
			a.RunJob()
			require.Empty(t, waitingItems(t, a))
		})
	}
}

func TestTheResponseCountsTheLogRecordsThatAreNotStored(t *testing.T) {
	a := apptest.New(t)
	const plain = `{"body":{"stringValue":"server started"},"severityNumber":"SEVERITY_NUMBER_INFO"}`
	response := sendLogs(a, plain, plain, userSaid(1, "hello"), `{"eventName":"gen_ai.choice"}`)
	require.EqualValues(t, 1, response.At("partialSuccess.rejectedLogRecords").Int())
	require.Equal(t, `log record named "gen_ai.choice": it has no trace id; 2 log records were not stored, as they are no GenAI events`,
		response.At("partialSuccess.errorMessage").String())
	a.Post("/v1/logs", `{"resourceLogs":`, "Content-Type", "application/json").Expect(http.StatusBadRequest)
}

func TestPhoenixAndLangSmithNameTheProjectUnlessAKeyDoes(t *testing.T) {
	a := apptest.New(t)
	s := chatWithID(loggedSpan)
	s.Resource.Attributes.Set("openinference.project.name", span.String("phoenix"))
	key := a.Post("/api/admin/v1/keys", `{"project":"keyed"}`).At("key").String()
	for project, headers := range map[string][]string{
		"phoenix": nil,
		"smith":   {"Langsmith-Project", "smith"},
		"keyed":   {"Langsmith-Project", "smith", "Authorization", "Bearer%20" + key},
	} {
		a.Post("/v1/traces", otlp.EncodeProto([]*span.Span{s}), append(headers, "Content-Type", "application/x-protobuf")...).OK()
		a.Get(loggedPath + "?project=" + project).OK()
	}
}
