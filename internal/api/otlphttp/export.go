package otlphttp

import (
	"errors"
	"net/http"

	"spanwell/internal/api"
)

// Export stores the spans of an OTLP request in the named project, or if the name is empty in the
// one that the request names, and answers it.
func Export(c *api.Call, projectName string) error { return errors.ErrUnsupported }

// Discard answers an OTLP request of any signal with an empty success, and stores nothing.
func Discard(c *api.Call) error { return errors.ErrUnsupported }

// WriteError sends an error as a google.rpc.Status, in the request's encoding.
func WriteError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	http.Error(w, e.Message, e.Status)
}
