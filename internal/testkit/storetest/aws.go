package storetest

import (
	"crypto/rand"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	s3sdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/dynamo"
	"spanwell/internal/store/s3"
)

// Cloud names a table and a bucket in emulators.
type Cloud struct {
	Table, Bucket    string
	DynamoURL, S3URL string
}

// NewCloud creates an empty table and an empty bucket.
func NewCloud(t testing.TB) Cloud {
	c := Cloud{Table: NewTable(t), Bucket: newName(), DynamoURL: Dynalite(t), S3URL: Moto(t)}
	client := s3sdk.NewFromConfig(Config(t, c.S3URL), func(o *s3sdk.Options) { o.UsePathStyle = true })
	_, err := client.CreateBucket(t.Context(), &s3sdk.CreateBucketInput{Bucket: &c.Bucket})
	require.NoError(t, err)
	return c
}

// NewTable creates an empty table in Dynalite, and returns its name.
func NewTable(t testing.TB) string {
	name, client := newName(), dynamodb.NewFromConfig(Config(t, Dynalite(t)))
	_, err := client.CreateTable(t.Context(), dynamo.Schema(name))
	require.NoError(t, err)
	waiter := dynamodb.NewTableExistsWaiter(client, func(o *dynamodb.TableExistsWaiterOptions) {
		o.MinDelay, o.MaxDelay = time.Millisecond, 50*time.Millisecond
	})
	require.NoError(t, waiter.Wait(t.Context(), &dynamodb.DescribeTableInput{TableName: &name}, time.Minute))
	return name
}

func newName() string { return "test-" + strings.ToLower(rand.Text()) }

// Store opens the table and the bucket.
func (c Cloud) Store(t testing.TB) store.Store {
	return store.Store{Table: dynamo.New(Config(t, c.DynamoURL), c.Table), Blobs: s3.New(Config(t, c.S3URL), c.Bucket)}
}

// Env returns the variables with which a program finds the table and the bucket.
func (c Cloud) Env() []string {
	return append([]string{
		"SPANWELL_TABLE=" + c.Table, "SPANWELL_BUCKET=" + c.Bucket,
		"AWS_ENDPOINT_URL=" + c.S3URL, "AWS_ENDPOINT_URL_S3=" + c.S3URL, "AWS_ENDPOINT_URL_DYNAMODB=" + c.DynamoURL,
	}, Environment...)
}

// Config returns the settings of a client with dummy credentials for an endpoint on loopback.
func Config(t testing.TB, endpoint string) aws.Config {
	require.True(t, strings.HasPrefix(endpoint, "http://127.0.0.1:"), "%s is not on loopback", endpoint)
	require.NoError(t, os.Setenv("AWS_EC2_METADATA_DISABLED", "true"))
	return aws.Config{
		Region: region, BaseEndpoint: &endpoint, HTTPClient: awscall.HTTPClient(),
		Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	}
}
