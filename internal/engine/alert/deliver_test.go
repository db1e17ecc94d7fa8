package alert_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/alert/webhook"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/metered"
)

const anySpan = `"metric":"spans","window":"1h","above":0`

func refuse(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }

func TestAFailedDeliveryIsRetriedInOrderWithItsIDAndItsOwnCondition(t *testing.T) {
	s := newShop(t)
	created := s.addRule(anySpan)
	s.Put("shop", s.call("", 1))
	s.answerWith(refuse)
	for range 10 {
		s.watch()
	}
	attempts := s.take()
	require.Len(t, attempts, 4, "the fifth attempt waits a minute")
	require.Contains(t, s.Get(alertsPath).At("data.0.last_delivery.error").Str, "502")

	s.Do("PATCH", alertsPath+"/"+created.At("id").Str, `{"above":5}`).OK()
	s.answerWith(nil)
	s.Advance(time.Minute)
	require.Equal(t, alert.Report{Checked: 1, Resolved: 1, Delivered: 2}, s.watch())
	sent := s.take()
	require.Equal(t, attempts[0].Raw, sent[0].Raw)
	require.Equal(t, `["resolved",5]`, sent[1].Get("[state,above]").Raw)
	require.NotEqual(t, sent[0].Get("id").Str, sent[1].Get("id").Str)
	for name, value := range webhook.Sign(created.At("secret").Str, sent[0].Get("id").Str, s.Now(), []byte(sent[0].Raw)) {
		require.Equal(t, value, sent[0].header.Get(name))
	}
	require.Equal(t, `{"pending_deliveries":0}`, s.Get(alertsPath).At("data.0.{pending_deliveries,last_delivery.error}").Raw)
}

func TestAMessageIsGivenUpAfterThreeDays(t *testing.T) {
	s := newShop(t)
	s.addRule(`"metric":"spans","window":"1h","below":1`)
	s.answerWith(refuse)
	s.watch()
	s.Advance(73 * time.Hour)
	s.watch()
	require.Regexp(t, `^\[0,".*gave up on 1 `, s.Get(alertsPath).At("data.0.[pending_deliveries,last_delivery.error]").Raw)
}

// dyingTable takes a number of writes, and then behaves as the table of a process that has died.
type dyingTable struct {
	store.Table
	writesLeft atomic.Int64
}

func (d *dyingTable) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if d.writesLeft.Add(-1) < 0 {
		return nil, errors.New("the process has died")
	}
	return d.Table.Write(ctx, writes)
}

func TestACrashAtAnyWriteLosesNoMessageAndInventsNone(t *testing.T) {
	for writes := range int64(4) {
		s := newShop(t)
		s.addRule(anySpan)
		s.Put("shop", s.call("", 1))
		table := &dyingTable{Table: s.Store.Table}
		table.writesLeft.Store(writes)
		_, err := openShop(t, store.Store{Table: table, Blobs: s.Store.Blobs}, s.receiver).Services.Alerts.Run(t.Context())
		require.Equal(t, writes < 3, err != nil, "a run records the firing, claims the delivery and records that")

		s.Advance(time.Minute)
		s.watch()
		ids := map[string]bool{}
		for _, d := range s.take() {
			ids[d.Get("id").Str] = true
		}
		require.Len(t, ids, 1)
		require.Equal(t, alert.Report{Checked: 1}, s.watch())
	}
}

func TestRunsThatOverlapSendAMessageOnce(t *testing.T) {
	s := newShop(t)
	s.addRule(anySpan)
	s.Put("shop", s.call("", 1))
	var runs sync.WaitGroup
	for range 8 {
		other := openShop(t, s.Store, s.receiver)
		runs.Go(func() { other.watch() })
	}
	runs.Wait()
	require.Len(t, s.take(), 1)
}

func TestASlowReceiverHoldsUpNeitherMergingNorOtherReceivers(t *testing.T) {
	s := newShop(t)
	s.addRule(anySpan)
	s.Post(alertsPath, `{"name":"Other","webhook":"http://hooks.example.com/quick",`+anySpan+`}`).Expect(http.StatusCreated)
	arrived, release := make(chan string, 2), make(chan struct{})
	s.answerWith(func(_ http.ResponseWriter, r *http.Request) {
		arrived <- r.URL.Path
		<-release
	})
	s.Put("shop", s.call("", 1))
	var run sync.WaitGroup
	run.Go(func() { s.watch() })
	require.ElementsMatch(t, []string{"/a", "/quick"}, []string{<-arrived, <-arrived})
	require.Positive(t, s.RunJob().MergedSegments)
	close(release)
	run.Wait()
}

func TestAProgramThatCannotReachTheTopicLeavesItsMessagesToOneThatCan(t *testing.T) {
	var published []string
	hasTopic := func(config *app.Config) { config.Alerts.Topic = "topic" }
	s := newShop(t, hasTopic)
	s.Post(alertsPath, `{"name":"Spans","webhook":"sns",`+anySpan+`}`).Expect(http.StatusCreated)
	s.Put("shop", s.call("", 1))
	require.Equal(t, alert.Report{Checked: 1, Fired: 1, Undelivered: 1}, s.watch())
	openShop(t, s.Store, s.receiver, hasTopic, func(config *app.Config) {
		config.Alerts.Publisher = func(topic string) alert.Publish {
			return func(_ context.Context, m alert.Message, _ map[string]string) error {
				published = append(published, topic+" "+m.State)
				return nil
			}
		}
	}).watch()
	require.Equal(t, []string{"topic firing"}, published)
}

func TestAHundredRulesTakeAFewRequests(t *testing.T) {
	meter := metered.New(memory.New())
	s := openShop(t, meter.Store, newReceiver(t))
	for range 3 {
		s.Put("shop", s.call("ann", 1000), s.call("bo", 1000))
		s.RunJob()
		s.Advance(time.Hour)
	}
	meter.Take()
	s.watch()
	require.Equal(t, 1, meter.Take().TableRequests, "with no rule")
	for i := range 100 {
		metric := []string{"cost", "tokens", "errors", "p95", "score.tone"}[i%5]
		s.addRule(fmt.Sprintf(`"metric":%q,"query":"name != n%d","by":"user","window":"%dh","above":1e6`, metric, i, 1+i%24))
	}
	s.watch()
	meter.Take()
	require.Equal(t, alert.Report{Checked: 100}, s.watch())
	counts := meter.Take()
	t.Logf("%+v", counts)
	require.LessOrEqual(t, counts.TableRequests, 3)
	require.Zero(t, counts.ItemsWritten+counts.BlobGets+counts.BlobPuts)
}
