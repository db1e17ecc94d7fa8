package dynamo

import (
	"context"
	"slices"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/valid"
)

// Write implements store.Table. DynamoDB's batches take no conditions, so a write with one is a request of its own.
func (t *Table) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if err := valid.Writes(writes); err != nil {
		return nil, err
	}
	applied := make([]bool, len(writes))
	var jobs []func(context.Context) error
	var unconditional []*store.Write
	for i := range writes {
		if writes[i].IfVersion == store.Always {
			applied[i] = true
			unconditional = append(unconditional, &writes[i])
			continue
		}
		jobs = append(jobs, func(ctx context.Context) error {
			err := t.writeIf(ctx, &writes[i])
			applied[i] = err == nil
			if awscall.Code(err) == "ConditionalCheckFailedException" {
				return nil
			}
			return err
		})
	}
	for batch := range slices.Chunk(unconditional, WritesPerBatch) {
		jobs = append(jobs, func(ctx context.Context) error { return t.writeBatch(ctx, batch) })
	}
	if err := awscall.All(ctx, jobs); err != nil {
		return nil, t.explain(err)
	}
	return applied, nil
}

func (t *Table) writeIf(ctx context.Context, w *store.Write) error {
	condition, values := "attribute_not_exists("+partitionName+")", attributes(nil)
	if w.IfVersion != store.IfAbsent {
		condition, values = versionName+" = :version", attributes{":version": number(w.IfVersion)}
	}
	if w.Delete {
		_, err := t.client.DeleteItem(ctx, &dynamodb.DeleteItemInput{
			TableName: &t.name, Key: encodeKey(w.Key), ConditionExpression: &condition, ExpressionAttributeValues: values,
		})
		return err
	}
	item, err := encode(&w.Item)
	if err != nil {
		return err
	}
	_, err = t.client.PutItem(ctx, &dynamodb.PutItemInput{
		TableName: &t.name, Item: item, ConditionExpression: &condition, ExpressionAttributeValues: values,
	})
	return err
}

func (t *Table) writeBatch(ctx context.Context, writes []*store.Write) error {
	requests := make([]types.WriteRequest, len(writes))
	for i, w := range writes {
		if w.Delete {
			requests[i].DeleteRequest = &types.DeleteRequest{Key: encodeKey(w.Key)}
			continue
		}
		item, err := encode(&w.Item)
		if err != nil {
			return err
		}
		requests[i].PutRequest = &types.PutRequest{Item: item}
	}
	return awscall.Drain(ctx, func() (int, error) {
		out, err := t.client.BatchWriteItem(ctx, &dynamodb.BatchWriteItemInput{RequestItems: map[string][]types.WriteRequest{t.name: requests}})
		if err != nil {
			return 0, err
		}
		requests = nil
		for _, left := range out.UnprocessedItems {
			requests = left
		}
		return len(requests), nil
	})
}
