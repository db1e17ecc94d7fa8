package apptest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Response is the answer to a request.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// Get sends a GET. Headers come as name, value, name, value.
func (a *App) Get(path string, headers ...string) *Response {
	a.t.Helper()
	return a.Do(http.MethodGet, path, nil, headers...)
}

// Post sends a POST, with a body as Do takes it.
func (a *App) Post(path string, body any, headers ...string) *Response {
	a.t.Helper()
	return a.Do(http.MethodPost, path, body, headers...)
}

// Do sends a request. A body that is a string, bytes or a reader goes as it is, and any other as
// JSON. Its Content-Type is JSON unless headers say otherwise.
func (a *App) Do(method, path string, body any, headers ...string) *Response {
	a.t.Helper()
	require.Zero(a.t, len(headers)%2, "headers come in pairs")
	request := httptest.NewRequestWithContext(a.t.Context(), method, path, a.reader(body))
	request.Host = "127.0.0.1:3000"
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	for i := 0; i < len(headers); i += 2 {
		if headers[i] == "Host" {
			request.Host = headers[i+1]
		} else {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	recorder := httptest.NewRecorder()
	a.handler.ServeHTTP(recorder, request)
	return &Response{
		Status: recorder.Code, Header: recorder.Header(), Body: recorder.Body.Bytes(),
		t: a.t, request: method + " " + path,
	}
}

func (a *App) reader(body any) io.Reader {
	switch body := body.(type) {
	case nil:
		return nil
	case io.Reader:
		return body
	case string:
		return bytes.NewReader([]byte(body))
	case []byte:
		return bytes.NewReader(body)
	}
	encoded, err := json.Marshal(body)
	require.NoError(a.t, err)
	return bytes.NewReader(encoded)
}

// Expect fails the test unless the response has this status.
func (r *Response) Expect(status int) *Response {
	r.t.Helper()
	require.Equal(r.t, status, r.Status, "%.300s answered %.2000s", r.request, r.Body)
	return r
}

// OK is Expect(200).
func (r *Response) OK() *Response {
	r.t.Helper()
	return r.Expect(http.StatusOK)
}

// Text gives the body.
func (r *Response) Text() string { return string(r.Body) }

// Decode reads the body as JSON into a value.
func (r *Response) Decode(into any) {
	r.t.Helper()
	require.NoError(r.t, json.Unmarshal(r.Body, into), "%.300s answered %.2000s", r.request, r.Body)
}

// JSON gives the body, which must be a JSON object.
func (r *Response) JSON() map[string]any {
	r.t.Helper()
	var object map[string]any
	r.Decode(&object)
	return object
}

// At gives the part of a JSON body at a gjson path, such as data.0.name or data.#.name.
func (r *Response) At(path string) gjson.Result {
	r.t.Helper()
	require.True(r.t, gjson.ValidBytes(r.Body), "%.300s answered %.2000s", r.request, r.Body)
	return gjson.GetBytes(r.Body, path)
}

// Strings gives the texts of the values at a gjson path.
func (r *Response) Strings(path string) []string {
	r.t.Helper()
	texts := []string{}
	for _, value := range r.At(path).Array() {
		texts = append(texts, value.String())
	}
	return texts
}
