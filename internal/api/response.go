package api

import (
	"net/http"
	"time"
)

const retrySeconds = "1"

// response records the status sent, and adds the headers that a 401 or a 503 needs.
type response struct {
	http.ResponseWriter
	status int
	// writeTimeout, if set, is how long each write may take.
	writeTimeout time.Duration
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
	if w.writeTimeout > 0 {
		_ = w.controller().SetWriteDeadline(time.Now().Add(w.writeTimeout)) // fails harmlessly where there is no network connection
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
