package api

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"spanwell/internal/auth"
)

const anyOrigin = "*"

// ParseOrigins gives CORS origins in the form that browsers send. An open server cannot allow "*",
// since any web page could then read every span.
func ParseOrigins(given []string, open bool) ([]string, error) {
	var origins []string
	for _, text := range given {
		origin := strings.TrimRight(strings.ToLower(strings.TrimSpace(text)), "/")
		switch parsed, err := url.Parse(origin); {
		case origin == "":
			continue
		case origin == anyOrigin && open:
			return nil, errors.New("--cors-origins '*' needs --auth: without it any web page could read every span")
		case origin == anyOrigin:
		case err != nil || parsed.Host == "" || origin != parsed.Scheme+"://"+parsed.Host || strings.Contains(origin, "*"):
			return nil, fmt.Errorf("a CORS origin must be * or like https://app.example.com, not %q", text)
		case parsed.Scheme == "https":
			origin = strings.TrimSuffix(origin, ":443")
		case parsed.Scheme == "http":
			origin = strings.TrimSuffix(origin, ":80")
		}
		origins = append(origins, origin)
	}
	return origins, nil
}

func (h *handler) allowsOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return origin != "" && (slices.Contains(h.CORSOrigins, origin) || h.Access == Closed && slices.Contains(h.CORSOrigins, anyOrigin))
}

// answerCORS sets the headers for an allowed origin, and tells whether it has answered a preflight.
func (h *handler) answerCORS(w http.ResponseWriter, r *http.Request) bool {
	if len(h.CORSOrigins) == 0 {
		return false
	}
	header := w.Header()
	header.Add("Vary", "Origin")
	if !h.allowsOrigin(r) {
		return false
	}
	header.Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
	if r.Method != http.MethodOptions || r.Header.Get("Access-Control-Request-Method") == "" {
		header.Set("Access-Control-Expose-Headers", "*")
		return false
	}
	header.Set("Access-Control-Allow-Methods", strings.Join(methods, ", "))
	header.Set("Access-Control-Allow-Headers", strings.Join(r.Header.Values("Access-Control-Request-Headers"), ","))
	header.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true
}

var crossOrigin http.CrossOriginProtection

// refuseForged protects a server that asks for no credential from web pages in its user's browser. It
// checks Host against DNS rebinding, and Origin against cross-site request forgery.
func (h *handler) refuseForged(r *http.Request) error {
	if host := (&url.URL{Host: r.Host}).Hostname(); !auth.IsLoopbackHost(host) {
		return Errorf(http.StatusForbidden, "a server without --auth answers only to localhost, not to the host %.100q", host)
	}
	if crossOrigin.Check(r) != nil && !h.allowsOrigin(r) {
		return Errorf(http.StatusForbidden, "a server without --auth refuses this request from another origin; see --cors-origins")
	}
	return nil
}
