// Package dynamo keeps a store's table in DynamoDB.
//
// Each method uses the same IAM action for one item as for many, so that a policy which passes a test
// with small requests also allows large ones.
package dynamo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/valid"
)

// DynamoDB's limits on one request.
const (
	KeysPerGet     = 100
	WritesPerBatch = 25
	PageBytes      = 1 << 20
)

// Table is a store.Table.
type Table struct {
	client *dynamodb.Client
	name   string
}

// New returns the named table, which has the Schema. It makes no request.
func New(config aws.Config, name string) *Table {
	return &Table{name: name, client: dynamodb.NewFromConfig(config, func(o *dynamodb.Options) {
		o.Retryer, o.RetryMaxAttempts = awscall.Retryer(), 0
		o.HTTPClient = awscall.WithSilenceTimeout(o.HTTPClient)
	})}
}

func (t *Table) explain(err error) error {
	if awscall.Code(err) == "ResourceNotFoundException" {
		return awscall.Explain("the DynamoDB table "+t.name+" does not exist in "+t.client.Options().Region, err)
	}
	return awscall.Explain("the DynamoDB table "+t.name, err)
}

// Get implements store.Table.
func (t *Table) Get(ctx context.Context, keys []store.Key) ([]*store.Item, error) {
	if err := valid.Keys(keys); err != nil {
		return nil, err
	}
	// A repeated key would fail the whole request.
	first := make(map[store.Key]int, len(keys))
	var distinct []attributes
	for i, key := range keys {
		if _, seen := first[key]; !seen {
			first[key] = i
			distinct = append(distinct, encodeKey(key))
		}
	}
	items := make([]*store.Item, len(keys))
	var jobs []func(context.Context) error
	for batch := range slices.Chunk(distinct, KeysPerGet) {
		jobs = append(jobs, func(ctx context.Context) error {
			return t.getBatch(ctx, batch, func(item *store.Item) { items[first[item.Key]] = item })
		})
	}
	if err := awscall.All(ctx, jobs); err != nil {
		return nil, t.explain(err)
	}
	for i, key := range keys {
		if original := items[first[key]]; original != nil && first[key] != i {
			repeat := *original
			repeat.Body, repeat.Head = slices.Clone(repeat.Body), slices.Clone(repeat.Head)
			items[i] = &repeat
		}
	}
	return items, nil
}

func (t *Table) getBatch(ctx context.Context, keys []attributes, found func(*store.Item)) error {
	return awscall.Drain(ctx, func() (int, error) {
		out, err := t.client.BatchGetItem(ctx, &dynamodb.BatchGetItemInput{
			RequestItems: map[string]types.KeysAndAttributes{t.name: {Keys: keys, ConsistentRead: aws.Bool(true)}},
		})
		if err != nil {
			return 0, err
		}
		// The answer is keyed by the table's name even if the request gave its ARN, so do not look it up.
		for _, rows := range out.Responses {
			for _, stored := range rows {
				item, err := decode(stored)
				if err != nil {
					return 0, err
				}
				found(&item)
			}
		}
		keys = nil
		for _, left := range out.UnprocessedKeys {
			keys = left.Keys
		}
		return len(keys), nil
	})
}

// Query implements store.Table.
func (t *Table) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	if err := valid.Range(r); err != nil || (r.To != "" && r.From > r.To) {
		return nil, err
	}
	condition, values := partitionName+" = :key", attributes{":key": text(r.Partition)}
	switch {
	case r.From != "" && r.To != "":
		condition += " AND " + sortName + " BETWEEN :low AND :high"
		values[":low"], values[":high"] = text(r.From), text(r.To)
	case r.From != "":
		condition += " AND " + sortName + " >= :low"
		values[":low"] = text(r.From)
	case r.To != "":
		condition += " AND " + sortName + " <= :high"
		values[":high"] = text(r.To)
	}
	return t.query(ctx, r.Limit, &dynamodb.QueryInput{
		KeyConditionExpression: &condition, ExpressionAttributeValues: values, ConsistentRead: aws.Bool(true),
	})
}

// QueryIndex implements store.Table.
func (t *Table) QueryIndex(ctx context.Context, index store.Index, key string, from, to int64, limit int) ([]store.Item, error) {
	if err := valid.IndexKey(index, key); err != nil || from > to {
		return nil, err
	}
	items, err := t.query(ctx, limit, &dynamodb.QueryInput{
		IndexName:                 aws.String(index.String()),
		KeyConditionExpression:    aws.String(indexKeyNames[index] + " = :key AND " + orderName + " BETWEEN :low AND :high"),
		ExpressionAttributeValues: attributes{":key": text(key), ":low": number(from), ":high": number(to)},
	})
	for i := range items {
		items[i].IndexKeys = [store.IndexCount]string{}
	}
	return items, err
}

// query reads page after page. A page may be empty; only one without a last key is the end.
func (t *Table) query(ctx context.Context, limit int, input *dynamodb.QueryInput) ([]store.Item, error) {
	input.TableName = &t.name
	var items []store.Item
	for {
		if limit > 0 {
			input.Limit = aws.Int32(int32(min(limit-len(items), math.MaxInt32)))
		}
		page, err := t.client.Query(ctx, input)
		if err != nil {
			return nil, t.explain(err)
		}
		for _, stored := range page.Items {
			item, err := decode(stored)
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
		if len(page.LastEvaluatedKey) == 0 || (limit > 0 && len(items) >= limit) {
			return items, nil
		}
		input.ExclusiveStartKey = page.LastEvaluatedKey
	}
}

// Scan implements store.Table.
func (t *Table) Scan(ctx context.Context, visit func(store.Item) error) error {
	input := &dynamodb.ScanInput{TableName: &t.name, ConsistentRead: aws.Bool(true)}
	for {
		page, err := t.client.Scan(ctx, input)
		if err != nil {
			return t.explain(err)
		}
		for _, stored := range page.Items {
			item, err := decode(stored)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if err := visit(item); err != nil {
				return err
			}
		}
		if len(page.LastEvaluatedKey) == 0 {
			return nil
		}
		input.ExclusiveStartKey = page.LastEvaluatedKey
	}
}
