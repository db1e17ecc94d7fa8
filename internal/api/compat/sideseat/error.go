package sideseat

import (
	"cmp"
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
)

// SideSeat's codes for a bad request.
const (
	codeValidation     = "VALIDATION_ERROR"
	codeQueryParse     = "QUERY_PARSE_ERROR"
	codeTimestamp      = "INVALID_TIMESTAMP"
	codeOrder          = "INVALID_ORDER"
	codeOrderColumn    = "INVALID_ORDER_COLUMN"
	codeFilterJSON     = "INVALID_FILTER_JSON"
	codeFilterColumn   = "INVALID_FILTER_COLUMN"
	codeTooManyFilters = "TOO_MANY_FILTERS"
	codeFilterTooLarge = "FILTER_JSON_TOO_LARGE"
)

func badRequest(code, format string, args ...any) *api.Error {
	return api.Errorf(http.StatusBadRequest, format, args...).WithCode(code)
}

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	if strings.HasPrefix(r.URL.Path, otlpPrefix) {
		otlp.WriteError(w, r, e)
		return
	}
	class := strings.ReplaceAll(strings.ToLower(http.StatusText(e.Status)), " ", "_")
	code := strings.ToUpper(class)
	switch e.Status {
	case http.StatusBadRequest:
		code = codeValidation
	case http.StatusInternalServerError:
		class, code = "internal_error", "INTERNAL"
	}
	_ = api.WriteJSON(w, e.Status, struct { // text always encodes
		Error   string `json:"error"`
		Code    string `json:"code"`
		Message string `json:"message"`
	}{class, cmp.Or(e.Code, code), e.Message})
}
