package api

import (
	"net/http"
	"time"
)

const retrySeconds = "1"

// response notes the status, and adds the headers that go with it.
type response struct {
	http.ResponseWriter
	status int
	// patience, if set, is how long each write may take.
	patience time.Duration
}

func (w *response) WriteHeader(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	switch header := w.Header(); {
	case status == http.StatusServiceUnavailable && header.Get("Retry-After") == "":
		header.Set("Retry-After", retrySeconds)
	case status == http.StatusUnauthorized:
		header.Set("WWW-Authenticate", `Bearer realm="spanwell"`)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	if w.patience > 0 {
		_ = w.controller().SetWriteDeadline(time.Now().Add(w.patience)) // only a network connection has one
	}
	return w.ResponseWriter.Write(data)
}

func (w *response) Flush() {
	w.WriteHeader(http.StatusOK)
	_ = w.controller().Flush() // the next write reports a client that has gone
}

func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *response) controller() *http.ResponseController {
	return http.NewResponseController(w.ResponseWriter)
}
