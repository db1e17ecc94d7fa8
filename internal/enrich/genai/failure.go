package genai

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"spanwell/internal/span"
)

// failure reads the status, and the attributes of senders that leave it unset. An exception event alone
// is no failure, since programs also record the exceptions that they handle. LangSmith's exporter records
// one only for a run that failed, and may then set the status to OK.
func (r *reader) failure() (failed bool, errorType, message string) {
	s := r.span
	var exception *span.Event
	for i := range s.Events {
		if s.Events[i].Name == "exception" {
			exception = &s.Events[i]
		}
	}
	flag := r.text(fError)
	flagged := flag != "" && !isOneOf(flag, "false", "0", "null", "none")
	failed = s.Status == span.StatusError || r.text(fLevel) == "ERROR" || exception != nil && s.Scope.Name == "langsmith" ||
		s.Status != span.StatusOK && (flagged || r.has(fErrorType) || isOneOf(r.text(fLevel), "error"))
	if !failed {
		return false, "", ""
	}
	if !flagged || isOneOf(flag, "true", "1") {
		flag = ""
	}
	details := cmp.Or(exception, &span.Event{}).Attributes
	return true, cmp.Or(r.text(fErrorType), details.Text("exception.type")),
		cmp.Or(s.StatusMessage, details.Text("exception.message"), r.text(fErrorMessage), flag, r.httpError())
}

// httpError names a response's status, which is all that HTTP instrumentation says of a failure.
func (r *reader) httpError() string {
	code := int(countOf(r.value(fHTTPStatus)))
	if code < http.StatusBadRequest {
		return ""
	}
	return strings.TrimSpace("HTTP " + strconv.Itoa(code) + " " + http.StatusText(code))
}
