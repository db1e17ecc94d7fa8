package lambda

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

type reply struct {
	StatusCode        int
	Headers           map[string]string
	MultiValueHeaders http.Header
	Body              string
	IsBase64Encoded   bool

	shared       []byte
	sharedHeader http.Header
	outcome      Outcome
	log          bytes.Buffer
}

const plainGet = `{"version":"2.0","routeKey":"GET /a","rawPath":"/a","requestContext":{"requestId":"g1","http":{"method":"GET"}}}`

var gzipGet = strings.Replace(plainGet, "{", `{"headers":{"accept-encoding":"br, gzip;q=0.5"},`, 1)

func invoke(t *testing.T, ctx context.Context, event string, handler http.HandlerFunc) *reply {
	t.Helper()
	r := new(reply)
	adapter := Adapter{
		Handler: handler, Routes: testRoutes, MaxBodyBytes: maxBodyBytes, Log: slog.New(slog.NewJSONHandler(&r.log, nil)),
		Observe: func(_ context.Context, o Outcome) { r.outcome = o },
		Share: func(_ context.Context, header http.Header, body []byte) (string, error) {
			if header.Get("Refuse") != "" {
				return "", errors.New("refused")
			}
			r.shared, r.sharedHeader = body, header.Clone()
			return "https://bucket.example/signed", nil
		},
	}
	payload, err := adapter.Invoke(ctx, []byte(event))
	require.NoError(t, err)
	require.LessOrEqual(t, len(payload), maxPayloadBytes)
	require.NoError(t, json.Unmarshal(payload, r))
	return r
}

func writing(body []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Spanwell-Total", "7")
		_, _ = w.Write(body)
	}
}

func TestRequests(t *testing.T) {
	v2 := func(stage, route, path, more string) string {
		return fmt.Sprintf(`{"version":"2.0","routeKey":%q,"rawPath":%q,"requestContext":{"stage":%q,"http":{"method":"POST"}}%s}`, route, path, stage, more)
	}
	for event, want := range map[string]string{
		v2("$default", "$default", "/v1/spans/", `,"rawQueryString":"b=1&a=1%2C2&a=3+4"`): "/v1/spans/ /v1/spans/?b=1&a=1%2C2&a=3+4",
		v2("prod", "POST /v1/spans", "/prod/v1/spans", ""):                                "/v1/spans /v1/spans /prod",
		v2("prod", "POST /", "/prod", ""):                                                 "/ / /prod",
		v2("prod", "$default", "/products", ""):                                           "/products /products",
		v2("v1", "POST /v1/spans", "/v1/v1/spans", ""):                                    "/v1/spans /v1/spans /v1",
		v2("v1", "POST /v1/spans", "/v1/spans", ""):                                       "/v1/spans /v1/spans",
		v2("", "", "/a/100%", ""):                                                         "/a/100% /a/100%25",
		v2("", "", "/a/b%2Fc%C3%A9", ""):                                                  "/a/b%2Fc%C3%A9 /a/b%252Fc%25C3%25A9",
		v2("", "", "/a/b c?#", ""):                                                        "/a/b c?# /a/b%20c%3F%23",
		v2("", "", "/a", `,"body":"H4sI","isBase64Encoded":true`):                         "/a /a  \x1f\x8b\x08",
		v2("", "", "/a", `,"body":"é","headers":{"projectname":"a, b"}`):                  "/a /a  é a, b",
		`{"httpMethod":"POST","path":"/prod","requestContext":{"stage":"prod","path":"/prod/prod"},"multiValueHeaders":null,
			"headers":{"projectName":"p"},"multiValueQueryStringParameters":{"a":["1,2","3 &"]}}`: "/prod /prod?a=1%2C2&a=3+%26 /prod  p",
		`{"httpMethod":"POST","path":"/a/b%2Fc%C3%A9"}`: "/a/b/cé /a/b%2Fc%C3%A9",
		`{"version":"1.0","httpMethod":"POST","path":"/dev/a","queryStringParameters":{"a":"1"},"requestContext":{"stage":"dev"},"body":null}`: "/a /a?a=1 /dev",
	} {
		var got string
		r := invoke(t, t.Context(), event, func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			got = strings.Join([]string{r.URL.Path, r.RequestURI, r.Header.Get("X-Forwarded-Prefix"), string(body), r.Header.Get("ProjectName")}, " ")
		})
		require.Equal(t, want, strings.TrimRight(got, " "), event)
		require.Equal(t, http.StatusOK, r.StatusCode, "a handler that writes nothing succeeds")
	}

	for body, want := range map[string]string{`"body":"{}"`: "", `"body":"H4sI","isBase64Encoded":true`: "gzip"} {
		r := invoke(t, t.Context(), `{"httpMethod":"POST","headers":{"Content-Encoding":"gzip"},`+body+`}`, func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, r.Header.Get("Content-Encoding"))
		})
		require.Equal(t, want, r.Body)
	}

	require.Equal(t, http.StatusBadRequest, invoke(t, t.Context(), v2("", "", "/", `,"body":"!","isBase64Encoded":true`), nil).StatusCode)
	for _, event := range []string{`{"source":"aws.scheduler"}`, `[]`, ``} {
		_, err := new(Adapter).Invoke(t.Context(), []byte(event))
		require.ErrorIs(t, err, ErrNotHTTP)
	}
}

func TestResponses(t *testing.T) {
	text := bytes.Repeat([]byte("<é> "), 1000)
	r := invoke(t, t.Context(), gzipGet, writing(text))
	require.True(t, r.IsBase64Encoded)
	require.Equal(t, map[string]string{"Content-Type": "application/json", "Content-Encoding": "gzip", "Vary": "Accept-Encoding", "Spanwell-Total": "7", "X-Request-Id": "g1"}, r.Headers)
	unzipper, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(r.Body)))
	require.NoError(t, err)
	unzipped, err := io.ReadAll(unzipper)
	require.NoError(t, err)
	require.Equal(t, text, unzipped)
	require.Equal(t, []any{"GET /a", "g1", 200}, []any{r.outcome.Route, r.outcome.GatewayRequestID, r.outcome.Status})

	for _, event := range []string{plainGet, strings.Replace(gzipGet, "0.5", "0", 1)} {
		require.Equal(t, string(text), invoke(t, t.Context(), event, writing(text)).Body)
	}
	require.Empty(t, invoke(t, t.Context(), strings.ReplaceAll(plainGet, "GET", "HEAD"), writing(text)).Body)

	r = invoke(t, t.Context(), `{"httpMethod":"GET","path":"/a"}`, writing([]byte{0xff}))
	require.Equal(t, []any{"/w==", true, "7"}, []any{r.Body, r.IsBase64Encoded, r.MultiValueHeaders.Get("Spanwell-Total")})
}

func TestLargeResponses(t *testing.T) {
	noise := make([]byte, 5<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	quotes := bytes.Repeat([]byte(`"`), 4<<20)
	for name, body := range map[string][]byte{"grown by base64": noise, "grown by escapes": quotes} {
		r := invoke(t, t.Context(), plainGet, writing(body))
		require.Equal(t, http.StatusSeeOther, r.StatusCode, name)
		require.Equal(t, []string{"https://bucket.example/signed", "7", ""}, []string{r.Headers["Location"], r.Headers["Spanwell-Total"], r.Body})
		require.True(t, bytes.Equal(body, r.shared))
		require.Equal(t, "application/json", r.sharedHeader.Get("Content-Type"))
	}
	require.Equal(t, http.StatusOK, invoke(t, t.Context(), gzipGet, writing(quotes)).StatusCode)

	r := invoke(t, t.Context(), plainGet, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Refuse", "yes")
		_, _ = w.Write(noise)
	})
	require.Equal(t, http.StatusServiceUnavailable, r.StatusCode)

	r = invoke(t, t.Context(), plainGet, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte("a start"))
		_, _ = w.Write(make([]byte, maxBodyBytes))
	})
	require.Equal(t, http.StatusBadRequest, r.StatusCode)
	require.Contains(t, r.Body, "over 128 MiB")
}

func TestNoPartOfAnAnswerIsSent(t *testing.T) {
	for name, c := range map[string]struct {
		rest   func(*http.Request)
		status int
	}{
		"aborted":              {func(*http.Request) { panic(http.ErrAbortHandler) }, 500},
		"panicking":            {func(*http.Request) { panic("a part") }, 500},
		"aborted at deadline":  {func(r *http.Request) { <-r.Context().Done(); panic(http.ErrAbortHandler) }, 503},
		"deaf to the deadline": {func(*http.Request) { time.Sleep(time.Hour) }, 503},
	} {
		for timeout, answerBy := range map[time.Duration]time.Duration{3 * time.Second: 3 * time.Second, time.Minute: gatewayTimeout} {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), timeout)
				defer cancel()
				r := invoke(t, ctx, plainGet, func(w http.ResponseWriter, r *http.Request) {
					_, _ = w.Write([]byte("a part"))
					c.rest(r)
				})
				require.Equal(t, c.status, r.StatusCode, name)
				require.NotContains(t, r.Body+r.log.String(), "a part")
				require.Less(t, r.outcome.Duration, answerBy)
				time.Sleep(time.Hour)
			})
		}
	}
}
