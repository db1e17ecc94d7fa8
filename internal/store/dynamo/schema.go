package dynamo

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/feature/dynamodb/attributevalue"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"spanwell/internal/store"
)

// Attribute names have one letter, since every item and index entry is billed for them.
const (
	partitionName = "p"
	sortName      = "s"
	versionName   = "v"
	headName      = "m"
	orderName     = "o"
)

var indexKeyNames = [store.IndexCount]string{"t", "h", "r"}

type attributes = map[string]types.AttributeValue

// row is an item as DynamoDB has it. DynamoDB refuses an empty index key, so those are left out.
type row struct {
	Partition string `dynamodbav:"p"`
	Sort      string `dynamodbav:"s"`
	Version   int64  `dynamodbav:"v"`
	Order     int64  `dynamodbav:"o"`
	Body      []byte `dynamodbav:"b,omitempty"`
	Head      []byte `dynamodbav:"m,omitempty"`
	Trace     string `dynamodbav:"t,omitempty"`
	Thread    string `dynamodbav:"h,omitempty"`
	Run       string `dynamodbav:"r,omitempty"`
}

func orNil(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	return data
}

func encode(item *store.Item) (attributes, error) {
	return attributevalue.MarshalMap(&row{
		Partition: item.Partition, Sort: item.Sort, Version: item.Version, Order: item.IndexOrder,
		Body: orNil(item.Body), Head: orNil(item.Head),
		Trace: item.IndexKeys[store.ByTrace], Thread: item.IndexKeys[store.ByThread], Run: item.IndexKeys[store.ByRun],
	})
}

func decode(stored attributes) (store.Item, error) {
	var r row
	if err := attributevalue.UnmarshalMap(stored, &r); err != nil {
		return store.Item{}, &store.DamagedError{What: fmt.Sprintf("the item %+v", keyOf(stored)), Cause: err}
	}
	return store.Item{
		Key: store.Key{Partition: r.Partition, Sort: r.Sort}, Version: r.Version, IndexOrder: r.Order,
		Body: r.Body, Head: r.Head, IndexKeys: [store.IndexCount]string{r.Trace, r.Thread, r.Run},
	}, nil
}

func text(value string) types.AttributeValue { return &types.AttributeValueMemberS{Value: value} }

func number(value int64) types.AttributeValue {
	return &types.AttributeValueMemberN{Value: strconv.FormatInt(value, 10)}
}

func encodeKey(key store.Key) attributes {
	return attributes{partitionName: text(key.Partition), sortName: text(key.Sort)}
}

func keyOf(stored attributes) (key store.Key) {
	if value, ok := stored[partitionName].(*types.AttributeValueMemberS); ok {
		key.Partition = value.Value
	}
	if value, ok := stored[sortName].(*types.AttributeValueMemberS); ok {
		key.Sort = value.Value
	}
	return key
}

// Schema describes the table that a Table needs. Tests check that template.yaml and localstack/ match it.
func Schema(name string) *dynamodb.CreateTableInput {
	define := func(name string, kind types.ScalarAttributeType) types.AttributeDefinition {
		return types.AttributeDefinition{AttributeName: &name, AttributeType: kind}
	}
	keys := func(hash, sort string) []types.KeySchemaElement {
		return []types.KeySchemaElement{{AttributeName: &hash, KeyType: types.KeyTypeHash}, {AttributeName: &sort, KeyType: types.KeyTypeRange}}
	}
	schema := &dynamodb.CreateTableInput{
		TableName: &name, BillingMode: types.BillingModePayPerRequest, KeySchema: keys(partitionName, sortName),
		AttributeDefinitions: []types.AttributeDefinition{
			define(partitionName, types.ScalarAttributeTypeS), define(sortName, types.ScalarAttributeTypeS),
			define(orderName, types.ScalarAttributeTypeN),
		},
	}
	for index, key := range indexKeyNames {
		schema.AttributeDefinitions = append(schema.AttributeDefinitions, define(key, types.ScalarAttributeTypeS))
		schema.GlobalSecondaryIndexes = append(schema.GlobalSecondaryIndexes, types.GlobalSecondaryIndex{
			IndexName: aws.String(store.Index(index).String()), KeySchema: keys(key, orderName),
			Projection: &types.Projection{ProjectionType: types.ProjectionTypeInclude, NonKeyAttributes: []string{versionName, headName}},
		})
	}
	return schema
}

func attributeBytes(valueBytes int) int {
	if valueBytes == 0 {
		return 0
	}
	return 1 + valueBytes
}

// numberBytes follows DynamoDB's rule: a byte for two significant digits, and one more.
func numberBytes(value int64) int {
	return attributeBytes((len(strings.Trim(strconv.FormatInt(value, 10), "0"))+1)/2 + 1)
}

// EntryBytes is the size that DynamoDB bills for the item's entry under this index key.
func EntryBytes(item *store.Item, indexKey string) int {
	return attributeBytes(len(item.Partition)) + attributeBytes(len(item.Sort)) + attributeBytes(len(indexKey)) +
		numberBytes(item.Version) + numberBytes(item.IndexOrder) + attributeBytes(len(item.Head))
}

// ItemBytes is the size that DynamoDB bills for an item.
func ItemBytes(item *store.Item) int {
	size := EntryBytes(item, "") + attributeBytes(len(item.Body))
	for _, key := range item.IndexKeys {
		size += attributeBytes(len(key))
	}
	return size
}
