// Package awsstore opens a store on DynamoDB and S3.
package awsstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/config"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/dynamo"
	"spanwell/internal/store/s3"
)

// Open takes region, credentials and endpoints from the usual AWS variables and files. It makes no
// request. The store's Blobs is an *s3.Bucket.
func Open(ctx context.Context, table, bucket string) (store.Store, error) {
	if table == "" || bucket == "" {
		return store.Store{}, errors.New("a store on AWS needs both a table and a bucket (SPANWELL_TABLE, SPANWELL_BUCKET)")
	}
	settings, err := config.LoadDefaultConfig(ctx, config.WithHTTPClient(awscall.HTTPClient()))
	if err != nil {
		return store.Store{}, fmt.Errorf("cannot read the AWS settings: %w", err)
	}
	if settings.Region == "" {
		return store.Store{}, errors.New("no AWS region is set: set AWS_REGION, or AWS_PROFILE to a profile with one")
	}
	return store.Store{Table: dynamo.New(settings, table), Blobs: s3.New(settings, bucket)}, nil
}
