package doctor

import (
	"errors"
	"net/http"
)

const seeLog = `Look for errors in the server's log. On AWS that is the stack's output LogGroup.`

// diagnosis is a failure whose remedy is known.
type diagnosis struct{ cause, remedy string }

func (d *diagnosis) Error() string { return d.cause }

// remedyFor prefers the remedy of a fault that any request can meet to that of the check which met it.
func remedyFor(err error, ofCheck string) string {
	if known, ok := errors.AsType[*diagnosis](err); ok {
		return known.remedy
	}
	refusal, ok := errors.AsType[*statusError](err)
	if !ok {
		return ofCheck
	}
	switch status := refusal.status; {
	case refusal.redirected:
		return ofCheck
	case refusal.fromSpanwell && (status == http.StatusUnauthorized || status == http.StatusForbidden):
		return "Give --key a key with the scopes read, write and admin for all projects: " +
			"`spanwell keys create --project '*' --scope read,write,admin`. A proxy must pass the Authorization header on."
	case refusal.fromSpanwell && status >= http.StatusInternalServerError:
		return seeLog + " AccessDenied there points to the function's policy, or to that of the KMS key."
	case refusal.fromSpanwell:
		return ofCheck
	case status == http.StatusTooManyRequests:
		return "The gateway throttles. Raise the parameters RateLimit and BurstLimit, or Lambda's concurrency quota."
	case status >= http.StatusInternalServerError:
		return "The function or server did not answer. " + seeLog + " The gateway's reason is in AccessLogGroup: " +
			"a used-up concurrency quota, too little memory or time, or a build for another Architecture."
	}
	return ofCheck
}
