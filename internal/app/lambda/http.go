package lambda

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"strings"
	"sync"
	"time"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api"
	"spanwell/internal/app"
	"spanwell/internal/store/s3"
)

const (
	// responsePrefix holds responses that were too large for Lambda. The bucket's lifecycle rule removes them.
	responsePrefix   = "responses/"
	responseLifetime = 5 * time.Minute
)

// Serve returns a handler for the routes of the named functions. With no name it serves every route,
// which the function behind the gateway's default route needs.
func (f *Function) Serve(functions ...api.Function) awslambda.Handler {
	own := sync.OnceValue(func() http.Handler { return f.app.Handler(functions...) })
	all := sync.OnceValue(func() http.Handler { return f.app.Handler() })
	handler := func(w http.ResponseWriter, r *http.Request) {
		switch _, err := f.openApp(r.Context()); {
		case err != nil:
			writeUnavailable(w, "the store cannot be opened; the function's log tells why")
		case strings.HasSuffix(r.URL.Path, "/"):
			// The gateway may take /spans/ for /spans/{id} with an empty id.
			all().ServeHTTP(w, r)
		default:
			own().ServeHTTP(w, r)
		}
	}
	adapter := &Adapter{Handler: http.HandlerFunc(handler), MaxBodyBytes: f.maxBodyBytes, Share: f.share, Log: f.config.Log, Observe: f.observe}
	for _, a := range app.APIs() {
		adapter.Routes = append(adapter.Routes, a.Routes...)
	}
	return adapter
}

func (f *Function) share(ctx context.Context, header http.Header, body []byte) (string, error) {
	bucket, ok := f.store.Blobs.(*s3.Bucket)
	if !ok {
		return "", errors.ErrUnsupported
	}
	return bucket.Share(ctx, responsePrefix+rand.Text(), s3.Download{
		Body: body, ContentType: header.Get("Content-Type"), ContentEncoding: header.Get("Content-Encoding"),
		ContentDisposition: header.Get("Content-Disposition"),
	}, responseLifetime)
}

func (f *Function) observe(ctx context.Context, o Outcome) {
	record := map[string]any{
		"route": o.Route, "status": o.Status, "request_id": o.RequestID, "gateway_request_id": o.GatewayRequestID,
		"reply_bytes": o.ReplyBytes, "through_s3": o.ThroughS3,
	}
	f.logMetrics(ctx, "request", record,
		metric{"Latency", "Milliseconds", float64(o.Duration.Microseconds()) / 1000},
		count("ServerErrors", o.Status >= http.StatusInternalServerError),
		count("RefusedWrites", o.RefusedWrite),
	)
}
