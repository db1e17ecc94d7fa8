package awsstore_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/awsstore"
	"spanwell/internal/testkit/storetest"
)

// open returns a store, opened from the environment, whose every request goes to the handler.
func open(t *testing.T, table string, handler http.HandlerFunc) store.Store {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	cloud := storetest.Cloud{DynamoURL: server.URL, S3URL: server.URL}
	for _, variable := range cloud.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	s, err := awsstore.Open(t.Context(), table, "spans")
	require.NoError(t, err)
	return s
}

// fault answers a DynamoDB request. It may pass a request on to the emulator.
type fault func(action, request string, pass func(request string) (int, string)) (int, string)

func faultyTable(t *testing.T, f fault) store.Table {
	emulator := storetest.Dynalite(t)
	return open(t, storetest.NewTable(t), func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		_, action, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
		status, answer := f(action, string(request), func(request string) (int, string) {
			passed, _ := http.NewRequest(http.MethodPost, emulator, strings.NewReader(request))
			passed.Header = r.Header
			response, err := http.DefaultClient.Do(passed)
			if err != nil {
				return http.StatusBadGateway, ""
			}
			defer response.Body.Close()
			answer, _ := io.ReadAll(response.Body)
			return response.StatusCode, string(answer)
		})
		w.WriteHeader(status)
		_, _ = io.WriteString(w, answer)
	}).Table
}

const throttled = `{"__type":"com.amazonaws.dynamodb.v20120810#ProvisionedThroughputExceededException"}`

func someItems(count int, ifVersion int64) (writes []store.Write, keys []store.Key, items []store.Item) {
	for i := range count {
		item := store.Item{Key: store.Key{Partition: "p", Sort: fmt.Sprintf("%03d", i)}, Version: 1, Body: []byte{byte(i)}}
		writes, keys, items = append(writes, store.Write{Item: item, IfVersion: ifVersion}), append(keys, item.Key), append(items, item)
	}
	return writes, keys, items
}

func requireHolds(t *testing.T, table store.Table, keys []store.Key, want []store.Item) {
	t.Helper()
	got, err := table.Get(t.Context(), keys)
	require.NoError(t, err)
	for i := range want {
		require.Equal(t, &want[i], got[i])
	}
}

func TestThrottlingThatPasses(t *testing.T) {
	var seen sync.Map
	table := faultyTable(t, func(_, request string, pass func(string) (int, string)) (int, string) {
		if _, again := seen.LoadOrStore(request, true); !again {
			return http.StatusBadRequest, throttled
		}
		return pass(request)
	})
	// More retries than the SDK's default budget has.
	writes, keys, items := someItems(150, store.IfAbsent)
	applied, err := table.Write(t.Context(), writes)
	require.NoError(t, err)
	require.NotContains(t, applied, false)
	requireHolds(t, table, keys, items)
}

func TestUnprocessedItemsAreSentAgain(t *testing.T) {
	// Each request gets three entries done, which takes more rounds than awscall.Attempts.
	table := faultyTable(t, func(action, request string, pass func(string) (int, string)) (int, string) {
		list := "RequestItems." + gjson.Get(request, "RequestItems.@keys.0").Str
		unprocessed := strings.Replace(list, "RequestItems", "UnprocessedItems", 1)
		if action == "BatchGetItem" {
			list, unprocessed = list+".Keys", strings.Replace(list, "RequestItems", "UnprocessedKeys", 1)+".Keys"
		}
		var entries []json.RawMessage
		_ = json.Unmarshal([]byte(gjson.Get(request, list).Raw), &entries)
		if len(entries) <= 3 {
			return pass(request)
		}
		request, _ = sjson.Set(request, list, entries[:3])
		status, answer := pass(request)
		answer, _ = sjson.Set(answer, unprocessed, entries[3:])
		return status, answer
	})
	writes, keys, items := someItems(30, store.Always)
	_, err := table.Write(t.Context(), writes)
	require.NoError(t, err)
	requireHolds(t, table, keys, items)
}

func TestEmptyPagesAreNotTheEnd(t *testing.T) {
	var pages atomic.Int32
	table := faultyTable(t, func(action, request string, pass func(string) (int, string)) (int, string) {
		if action != "Query" && action != "Scan" {
			return pass(request)
		}
		if start := gjson.Get(request, "ExclusiveStartKey"); start.Exists() && pages.Add(1)%2 == 1 {
			return http.StatusOK, `{"Items":[],"LastEvaluatedKey":` + start.Raw + `}`
		}
		request, _ = sjson.Set(request, "Limit", 1)
		return pass(request)
	})
	writes, _, items := someItems(4, store.Always)
	_, err := table.Write(t.Context(), writes)
	require.NoError(t, err)
	for limit, want := range map[int]int{0: 4, 3: 3} {
		found, err := table.Query(t.Context(), store.Range{Partition: "p", Limit: limit})
		require.NoError(t, err)
		require.Equal(t, items[:want], found)
	}
	var scanned []store.Item
	require.NoError(t, table.Scan(t.Context(), func(item store.Item) error { scanned = append(scanned, item); return nil }))
	require.Equal(t, items, scanned)
}

func TestNoEmptyValueIsSent(t *testing.T) {
	var sent string
	table := open(t, "spans", func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		sent = gjson.GetBytes(request, "Item").Raw
		_, _ = io.WriteString(w, "{}")
	}).Table
	item := store.Item{Key: store.Key{Partition: "a", Sort: "b"}, Version: 1, Body: []byte{}, IndexKeys: [store.IndexCount]string{store.ByThread: "c"}}
	_, err := store.WriteOne(t.Context(), table, store.Write{Item: item})
	require.NoError(t, err)
	require.JSONEq(t, `{"p":{"S":"a"},"s":{"S":"b"},"v":{"N":"1"},"o":{"N":"0"},"h":{"S":"c"}}`, sent)
}

func TestLastingFaults(t *testing.T) {
	var requests atomic.Int32
	s := open(t, "spans", func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		request, _ := io.ReadAll(r.Body)
		status, answer := http.StatusServiceUnavailable, "<Error><Code>SlowDown</Code></Error>"
		switch _, action, _ := strings.Cut(r.Header.Get("X-Amz-Target"), "."); action {
		case "PutItem":
			status, answer = http.StatusBadRequest, throttled
		case "BatchGetItem":
			status, answer = http.StatusOK, `{"UnprocessedKeys":`+gjson.GetBytes(request, "RequestItems").Raw+`}`
		case "BatchWriteItem":
			panic(http.ErrAbortHandler)
		case "Query":
			status, answer = http.StatusBadRequest, `{"__type":"#ResourceNotFoundException"}`
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, answer)
	})
	writes, keys, _ := someItems(1, store.IfAbsent)
	_, err := s.Table.Query(t.Context(), store.Range{Partition: "p"})
	require.ErrorContains(t, err, "table spans does not exist in us-east-1")
	require.NotErrorIs(t, err, store.ErrUnavailable)

	var errs [4]error
	var group sync.WaitGroup
	group.Go(func() { _, errs[0] = s.Table.Write(t.Context(), writes) })
	group.Go(func() { _, errs[1] = s.Table.Get(t.Context(), keys) })
	group.Go(func() { errs[2] = store.DeleteKeys(t.Context(), s.Table, keys...) })
	group.Go(func() { errs[3] = s.Blobs.Put(t.Context(), "a", nil) })
	group.Wait()
	for _, err := range errs {
		require.ErrorIs(t, err, store.ErrUnavailable)
	}
	require.EqualValues(t, 1+len(errs)*awscall.Attempts, requests.Load())
}

func TestS3AnswersInPart(t *testing.T) {
	var gets int
	var deletes []string
	blobs := open(t, "spans", func(w http.ResponseWriter, r *http.Request) {
		request, _ := io.ReadAll(r.Body)
		switch {
		case r.URL.Path == "/spans/cut":
			gets++
			w.Header().Set("Content-Length", "3")
			_, _ = io.WriteString(w, "abc"[:gets])
		case r.URL.Query().Get("continuation-token") != "":
			_, _ = io.WriteString(w, "<ListBucketResult><Contents><Key>a/</Key></Contents><Contents><Key>a/b</Key></Contents></ListBucketResult>")
		case r.Method == http.MethodGet:
			_, _ = io.WriteString(w, "<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>n</NextContinuationToken></ListBucketResult>")
		case bytes.Contains(request, []byte("locked")):
			_, _ = io.WriteString(w, "<DeleteResult><Error><Key>locked</Key><Code>AccessDenied</Code></Error></DeleteResult>")
		default:
			deletes = append(deletes, string(request))
			if len(deletes) == 1 {
				_, _ = io.WriteString(w, "<DeleteResult><Error><Key>second</Key><Code>InternalError</Code></Error></DeleteResult>")
			}
		}
	}).Blobs
	data, err := blobs.Get(t.Context(), "cut")
	require.NoError(t, err)
	require.Equal(t, "abc", string(data))

	names, err := blobs.List(t.Context(), "a")
	require.NoError(t, err)
	require.Equal(t, []string{"a/b"}, names)

	require.NoError(t, blobs.Delete(t.Context(), []string{"first", "second"}))
	require.Len(t, deletes, 2)
	require.Contains(t, deletes[1], "second")
	require.NotContains(t, deletes[1], "first")
	require.ErrorContains(t, blobs.Delete(t.Context(), []string{"locked"}), "cannot delete locked: AccessDenied")
}

func TestMissingSettings(t *testing.T) {
	open(t, "spans", nil)
	_, err := awsstore.Open(t.Context(), "spans", "")
	require.ErrorContains(t, err, "both a table and a bucket")
	t.Setenv("AWS_REGION", "")
	t.Setenv("AWS_DEFAULT_REGION", "")
	_, err = awsstore.Open(t.Context(), "spans", "spans")
	require.ErrorContains(t, err, "AWS_REGION")
}
