package cli

import (
	"errors"
	"fmt"
	"time"

	"spanwell/internal/store"
	"spanwell/internal/store/s3"
)

// withBucketAsOf gives the store with its bucket as it was at a time in RFC 3339. An empty time changes nothing.
func withBucketAsOf(st store.Store, text string) (store.Store, error) {
	if text == "" {
		return st, nil
	}
	moment, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return st, fmt.Errorf("--bucket-as-of must be a time with its zone, such as 2026-03-10T12:00:00Z, not %q", text)
	}
	bucket, ok := st.Blobs.(*s3.Bucket)
	if !ok {
		return st, errNoBucket
	}
	st.Blobs = bucket.AsOf(moment)
	return st, nil
}

var errNoBucket = errors.New("--bucket-as-of goes with --table and --bucket")
