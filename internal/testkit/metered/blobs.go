package metered

import (
	"context"

	"spanwell/internal/store"
	"spanwell/internal/store/s3"
)

type blobs struct {
	inner store.Blobs
	meter *Meter
}

func (b *blobs) Put(ctx context.Context, name string, data []byte) error {
	defer b.meter.begin(ctx, true)(func(c *Counts) int {
		c.BlobPuts++
		c.BlobBytesWritten += len(data)
		return 1
	})
	return b.inner.Put(ctx, name, data)
}

func (b *blobs) countGet(name string, data *[]byte) func(*Counts) int {
	return func(c *Counts) int {
		if b.meter.OnBlobRead != nil {
			b.meter.OnBlobRead(name)
		}
		c.BlobGets++
		c.BlobBytesRead += len(*data)
		return 1
	}
}

func (b *blobs) Get(ctx context.Context, name string) (data []byte, err error) {
	defer b.meter.begin(ctx, true)(b.countGet(name, &data))
	return b.inner.Get(ctx, name)
}

func (b *blobs) GetRange(ctx context.Context, name string, offset, length int64) (data []byte, err error) {
	defer b.meter.begin(ctx, true)(b.countGet(name, &data))
	return b.inner.GetRange(ctx, name, offset, length)
}

func (b *blobs) Delete(ctx context.Context, names []string) error {
	defer b.meter.begin(ctx, true)(func(c *Counts) int {
		requests := started(len(names), s3.NamesPerRequest)
		c.BlobDeletes += requests
		return requests
	})
	return b.inner.Delete(ctx, names)
}

func (b *blobs) List(ctx context.Context, prefix string) (names []string, err error) {
	defer b.meter.begin(ctx, true)(func(c *Counts) int {
		pages := max(1, started(len(names), s3.NamesPerRequest))
		c.BlobLists += pages
		return pages
	})
	return b.inner.List(ctx, prefix)
}
