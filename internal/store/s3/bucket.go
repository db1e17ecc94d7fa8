// Package s3 keeps a store's blobs in an S3 bucket.
package s3

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/valid"
)

// NamesPerRequest is S3's limit on one delete, and on one page of a list.
const NamesPerRequest = 1000

// Bucket is a store.Blobs.
type Bucket struct {
	client *s3.Client
	name   string
	// past is nil unless the bucket is a view from AsOf.
	past *past
}

// New returns the named bucket. It makes no request.
func New(config aws.Config, name string) *Bucket {
	return &Bucket{name: name, client: s3.NewFromConfig(config, func(o *s3.Options) {
		o.Retryer, o.RetryMaxAttempts = awscall.Retryer(), 0
		o.HTTPClient = awscall.WithSilenceTimeout(o.HTTPClient)
		// An emulator has no host name for each bucket.
		o.UsePathStyle = o.BaseEndpoint != nil
		// S3 sends no checksum with a range, which the SDK would log on every read.
		o.DisableLogOutputChecksumValidationSkipped = true
	})}
}

func (b *Bucket) explain(err error) error {
	if awscall.Code(err) == "NoSuchBucket" {
		return awscall.Explain("the S3 bucket "+b.name+" does not exist", err)
	}
	return awscall.Explain("the S3 bucket "+b.name, err)
}

// Put implements store.Blobs.
func (b *Bucket) Put(ctx context.Context, name string, data []byte) error {
	if err := valid.Names(name); err != nil {
		return err
	}
	_, err := b.client.PutObject(ctx, &s3.PutObjectInput{Bucket: &b.name, Key: &name, Body: bytes.NewReader(data)})
	return b.explain(err)
}

// Download is an HTTP response to be fetched from the bucket. Empty headers are left out.
type Download struct {
	Body                                             []byte
	ContentType, ContentEncoding, ContentDisposition string
}

// Share stores a download, and returns a URL at which anybody can get it for a while.
func (b *Bucket) Share(ctx context.Context, name string, d Download, lifetime time.Duration) (string, error) {
	optional := func(value string) *string {
		if value == "" {
			return nil
		}
		return &value
	}
	_, err := b.client.PutObject(ctx, &s3.PutObjectInput{
		Bucket: &b.name, Key: &name, Body: bytes.NewReader(d.Body), CacheControl: aws.String("no-store"),
		ContentType: optional(d.ContentType), ContentEncoding: optional(d.ContentEncoding), ContentDisposition: optional(d.ContentDisposition),
	})
	if err != nil {
		return "", b.explain(err)
	}
	signed, err := s3.NewPresignClient(b.client).PresignGetObject(ctx, &s3.GetObjectInput{Bucket: &b.name, Key: &name}, s3.WithPresignExpires(lifetime))
	if err != nil {
		return "", b.explain(err)
	}
	return signed.URL, nil
}

// Get implements store.Blobs.
func (b *Bucket) Get(ctx context.Context, name string) ([]byte, error) {
	if err := valid.Names(name); err != nil {
		return nil, err
	}
	return b.get(ctx, name, nil)
}

// GetRange implements store.Blobs.
func (b *Bucket) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	if err := valid.BlobRange(name, offset, length); err != nil {
		return nil, err
	}
	// HTTP has no empty range. For a length of zero, read one byte to learn whether the object exists.
	byteRange := fmt.Sprintf("bytes=%d-", offset)
	if length < math.MaxInt64-offset {
		byteRange += fmt.Sprint(offset + max(length, 1) - 1)
	}
	data, err := b.get(ctx, name, &byteRange)
	return data[:min(length, int64(len(data)))], err
}

func (b *Bucket) get(ctx context.Context, name string, byteRange *string) ([]byte, error) {
	version, err := b.versionToRead(ctx, name)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	// The SDK does not retry a response whose body breaks off, so do that here.
	err = awscall.Drain(ctx, func() (left int, err error) {
		out, err := b.client.GetObject(ctx, &s3.GetObjectInput{Bucket: &b.name, Key: &name, Range: byteRange, VersionId: version})
		if err != nil {
			return 0, err
		}
		defer out.Body.Close()
		data.Reset()
		data.Grow(int(max(aws.ToInt64(out.ContentLength), 0)) + bytes.MinRead)
		if _, err := data.ReadFrom(out.Body); err != nil {
			left = 1
		}
		return left, ctx.Err()
	})
	switch code := awscall.Code(err); {
	case code == "NoSuchKey":
		return nil, fmt.Errorf("object %s: %w", name, store.ErrNotFound)
	case code == "InvalidRange":
		return nil, nil
	case err != nil:
		return nil, b.explain(err)
	}
	return data.Bytes(), nil
}

// Delete implements store.Blobs.
func (b *Bucket) Delete(ctx context.Context, names []string) error {
	if err := valid.Names(names...); err != nil {
		return err
	}
	objects := make([]types.ObjectIdentifier, len(names))
	for i := range names {
		objects[i].Key = &names[i]
	}
	// One after the other: S3 counts each name against its 3,500 writes a second.
	for batch := range slices.Chunk(objects, NamesPerRequest) {
		if err := b.deleteBatch(ctx, batch); err != nil {
			return b.explain(err)
		}
	}
	return nil
}

func (b *Bucket) deleteBatch(ctx context.Context, objects []types.ObjectIdentifier) error {
	return awscall.Drain(ctx, func() (int, error) {
		out, err := b.client.DeleteObjects(ctx, &s3.DeleteObjectsInput{Bucket: &b.name, Delete: &types.Delete{Objects: objects, Quiet: aws.Bool(true)}})
		if err != nil {
			return 0, err
		}
		objects = nil
		for _, failure := range out.Errors {
			switch code := aws.ToString(failure.Code); code {
			case "NoSuchKey":
			case "InternalError", "SlowDown", "ServiceUnavailable":
				objects = append(objects, types.ObjectIdentifier{Key: failure.Key})
			default:
				return 0, fmt.Errorf("cannot delete %s: %s: %s", aws.ToString(failure.Key), code, aws.ToString(failure.Message))
			}
		}
		return len(objects), nil
	})
}

// List implements store.Blobs.
func (b *Bucket) List(ctx context.Context, prefix string) ([]string, error) {
	var names []string
	pages := s3.NewListObjectsV2Paginator(b.client, &s3.ListObjectsV2Input{Bucket: &b.name, Prefix: &prefix})
	for pages.HasMorePages() {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return nil, b.explain(err)
		}
		for _, object := range page.Contents {
			// Others may have put objects here, such as the folder markers of the S3 console.
			if name := aws.ToString(object.Key); valid.IsName(name) {
				names = append(names, name)
			}
		}
	}
	return names, nil
}
