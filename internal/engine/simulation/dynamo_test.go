//go:build e2e

package simulation

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"

	"spanwell/internal/store"
	"spanwell/internal/store/dynamo"
)

const tableName = "simulated"

// newDynamo gives the real adapter and SDK, over a client that answers from the world and opens no connection.
func newDynamo(p *process) store.Table {
	return dynamo.New(aws.Config{
		Region: "us-east-1", BaseEndpoint: aws.String("http://127.0.0.1:1"), HTTPClient: dynamoService{p},
		Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	}, tableName)
}

type attribute struct {
	S, N string `json:",omitempty"`
	B    []byte `json:",omitempty"`
}

func (a attribute) number() int64 {
	n, _ := strconv.ParseInt(a.N, 10, 64) // an absent one is zero
	return n
}

type row map[string]attribute

func (r row) item() store.Item {
	return store.Item{
		Key: store.Key{Partition: r["p"].S, Sort: r["s"].S}, Version: r["v"].number(), IndexOrder: r["o"].number(),
		Body: r["b"].B, Head: r["m"].B, IndexKeys: [store.IndexCount]string{r["t"].S, r["h"].S, r["r"].S},
	}
}

func rowOf(it store.Item) row {
	r := row{"v": {N: strconv.FormatInt(it.Version, 10)}, "o": {N: strconv.FormatInt(it.IndexOrder, 10)}}
	for name, a := range map[string]attribute{
		"p": {S: it.Partition}, "s": {S: it.Sort}, "b": {B: it.Body}, "m": {B: it.Head},
		"t": {S: it.IndexKeys[0]}, "h": {S: it.IndexKeys[1]}, "r": {S: it.IndexKeys[2]},
	} {
		if a.S != "" || len(a.B) > 0 {
			r[name] = a
		}
	}
	return r
}

type (
	keyList      struct{ Keys []row }
	writeRequest struct {
		PutRequest    *struct{ Item row } `json:",omitempty"`
		DeleteRequest *struct{ Key row }  `json:",omitempty"`
	}
	// request has the members of every action that the adapter uses.
	request struct {
		RequestItems                                            map[string]json.RawMessage
		Item, Key, ExpressionAttributeValues, ExclusiveStartKey row
		IndexName                                               string
		Limit                                                   int
	}
	object = map[string]any
)

var errCondition = errors.New("the condition is not met")

type dynamoService struct{ *process }

func (d dynamoService) Do(r *http.Request) (*http.Response, error) {
	var in request
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return nil, err
	}
	_, action, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	handle := map[string]func(context.Context, request) (object, error){
		"BatchGetItem": d.getBatch, "BatchWriteItem": d.writeBatch, "PutItem": d.writeIf, "DeleteItem": d.writeIf,
		"Query": d.page, "Scan": d.page,
	}[action]
	out, err := handle(r.Context(), in)
	status := http.StatusBadRequest
	switch {
	case err == nil:
		status = http.StatusOK
	case errors.Is(err, errCondition):
		out = object{"__type": "ConditionalCheckFailedException"}
	case r.Context().Err() != nil:
		return nil, r.Context().Err()
	case errors.Is(err, errTimedOut):
		return nil, err // the SDK sends it again, and so learns that its own write fails the condition
	case errors.Is(err, store.ErrUnavailable):
		out = object{"__type": "ProvisionedThroughputExceededException"}
	default:
		out = object{"__type": "ValidationException", "message": err.Error()}
	}
	body, err := json.Marshal(out)
	return &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(bytes.NewReader(body))}, err
}

func (d dynamoService) getBatch(ctx context.Context, in request) (object, error) {
	var asked, left keyList
	if err := json.Unmarshal(in.RequestItems[tableName], &asked); err != nil {
		return nil, err
	}
	found := []row{}
	err := d.call(ctx, describe("BatchGetItem", asked.Keys[0].item().Key), func(drawn fault, dice *rand.Rand) error {
		for _, key := range slices.Backward(asked.Keys) {
			if drawn == unprocessed && dice.IntN(2) == 0 {
				left.Keys = append(left.Keys, key)
			} else if it, err := store.GetOne(ctx, d.world.truth.Table, key.item().Key); err != nil {
				return err
			} else if it != nil {
				found = append(found, rowOf(*it))
			}
		}
		return nil
	}, unprocessed)
	out := object{"Responses": object{tableName: found}}
	if len(left.Keys) > 0 {
		out["UnprocessedKeys"] = object{tableName: left}
	}
	return out, err
}

func (d dynamoService) writeBatch(ctx context.Context, in request) (object, error) {
	var asked, left []writeRequest
	if err := json.Unmarshal(in.RequestItems[tableName], &asked); err != nil {
		return nil, err
	}
	writes := make([]store.Write, len(asked))
	for i, r := range asked {
		if r.PutRequest != nil {
			writes[i] = store.Write{Item: r.PutRequest.Item.item(), IfVersion: store.Always}
		} else {
			writes[i] = store.Write{Item: r.DeleteRequest.Key.item(), IfVersion: store.Always, Delete: true}
		}
	}
	err := d.call(ctx, describe("BatchWriteItem", writes[0].Key), func(drawn fault, dice *rand.Rand) error {
		for i, write := range writes {
			if drawn == unprocessed && dice.IntN(2) == 0 {
				left = append(left, asked[i])
			} else if _, err := d.world.apply(write, dice); err != nil {
				return err
			}
		}
		return nil
	}, unprocessed)
	if len(left) > 0 {
		return object{"UnprocessedItems": object{tableName: left}}, err
	}
	return object{}, err
}

func (d dynamoService) writeIf(ctx context.Context, in request) (object, error) {
	write := store.Write{Item: in.Item.item(), IfVersion: in.ExpressionAttributeValues[":version"].number()}
	if in.Key != nil {
		write.Item, write.Delete = in.Key.item(), true
	}
	return object{}, d.call(ctx, describe("write if", write.Key), func(_ fault, dice *rand.Rand) error {
		applied, err := d.world.apply(write, dice)
		if err == nil && !applied {
			return errCondition
		}
		return err
	}, timedOut)
}

// page answers a Query or a Scan. Each page is read at its own moment.
func (d dynamoService) page(ctx context.Context, in request) (object, error) {
	values, out := in.ExpressionAttributeValues, object{}
	err := d.call(ctx, "page "+in.IndexName+values[":key"].S, func(drawn fault, _ *rand.Rand) (err error) {
		var items []store.Item
		size, last := d.world.pageItems, in.ExclusiveStartKey.item()
		switch {
		case in.IndexName != "":
			index := map[string]store.Index{"ByTrace": store.ByTrace, "ByThread": store.ByThread, "ByRun": store.ByRun}[in.IndexName]
			items, err = d.world.queryIndex(index, values[":key"].S, values[":low"].number(), values[":high"].number(), 0)
			size = max(len(items), 1) // a span that moves between the pages of an index may be missed, as with any lag
		case values != nil:
			items, err = d.world.truth.Table.Query(ctx, store.Range{Partition: values[":key"].S, From: values[":low"].S, To: values[":high"].S})
		default:
			items, size = d.world.allItems(), scanPageItems
		}
		if items = after(items, last.Key); in.Limit > 0 {
			size = min(size, in.Limit)
		}
		rows := []row{}
		switch {
		case drawn == emptyPage:
			out["LastEvaluatedKey"] = rowOf(last)
		case len(items) > size:
			items, out["LastEvaluatedKey"] = items[:size], rowOf(items[size-1])
			fallthrough
		default:
			for _, it := range items {
				rows = append(rows, rowOf(it))
			}
		}
		out["Items"] = rows
		return err
	}, emptyPage)
	return out, err
}
