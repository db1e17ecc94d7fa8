package s3

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"spanwell/internal/store"
)

// maxKnownVersions bounds the look-ups that a past bucket remembers. Spans that share an object are read close together.
const maxKnownVersions = 100_000

var errReadOnly = errors.New("an earlier state of a bucket cannot be changed")

// past finds the versions that objects had at one moment.
type past struct {
	moment time.Time

	mu       sync.Mutex
	versions map[string]*string
}

// AsOf returns a read-only view in which each object is as it was at a moment, even if it has been replaced
// or deleted since. That needs a bucket that keeps versions; any other shows what it has now.
func (b *Bucket) AsOf(moment time.Time) store.Blobs {
	return readOnly{&Bucket{client: b.client, name: b.name, past: &past{moment: moment, versions: map[string]*string{}}}}
}

type readOnly struct{ *Bucket }

func (readOnly) Put(context.Context, string, []byte) error { return errReadOnly }
func (readOnly) Delete(context.Context, []string) error    { return errReadOnly }

// versionToRead returns the id of an object's version, or nil for the current one.
func (b *Bucket) versionToRead(ctx context.Context, name string) (*string, error) {
	if b.past == nil {
		return nil, nil
	}
	b.past.mu.Lock()
	id, known := b.past.versions[name]
	b.past.mu.Unlock()
	if known {
		return id, nil
	}
	id, err := b.findVersion(ctx, name)
	if err != nil {
		return nil, err
	}
	b.past.mu.Lock()
	defer b.past.mu.Unlock()
	if len(b.past.versions) == maxKnownVersions {
		clear(b.past.versions)
	}
	b.past.versions[name] = id
	return id, nil
}

// findVersion takes the last version from before the moment. If there is none it takes the first, because
// the clocks of the table and the bucket may differ a little.
func (b *Bucket) findVersion(ctx context.Context, name string) (*string, error) {
	var oldest *types.ObjectVersion
	pages := s3.NewListObjectVersionsPaginator(b.client, &s3.ListObjectVersionsInput{Bucket: &b.name, Prefix: &name})
	for pages.HasMorePages() {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return nil, b.explain(err)
		}
		// S3 lists the versions of an object from the newest to the oldest.
		for _, version := range page.Versions {
			if aws.ToString(version.Key) != name {
				continue
			}
			if !aws.ToTime(version.LastModified).After(b.past.moment) {
				return version.VersionId, nil
			}
			oldest = &version
		}
	}
	if oldest == nil {
		return nil, fmt.Errorf("object %s: %w", name, store.ErrNotFound)
	}
	return oldest.VersionId, nil
}
