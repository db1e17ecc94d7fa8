package auth

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"spanwell/internal/span/limits"
	"spanwell/internal/store"
)

// CacheTime is how long another process may go on accepting a revoked key or secret.
const CacheTime = 10 * time.Second

// Reasons to refuse a request. Any other error of Authenticate means that the check itself failed.
var (
	ErrNoCredential = errors.New("a credential is required: send an API key or a token as `Authorization: Bearer ...`")
	ErrKeyInvalid   = errors.New("the API key is invalid, expired or revoked")
	ErrTokenInvalid = errors.New("the token is invalid")
	ErrTokenExpired = errors.New("the token has expired")
)

// Authenticator checks every kind of credential.
type Authenticator struct {
	Keys   *Keys
	Tokens *Tokens
}

// New keeps keys and the token secret in a table, and trusts an issuer if one is named.
func New(table store.Table, issuer Issuer, now func() time.Time) (*Authenticator, error) {
	tokens, err := newTokens(table, issuer, now)
	return &Authenticator{Keys: &Keys{table: table, now: now, cached: map[string]*storedKey{}}, Tokens: tokens}, err
}

// Authenticate tells who sent a request with these headers.
func (a *Authenticator) Authenticate(ctx context.Context, header http.Header) (Principal, error) {
	switch credential := credentialOf(header); {
	case credential == "":
		return Principal{}, ErrNoCredential
	case strings.Count(credential, ".") == 2 && len(credential) <= limits.TokenBytes:
		return a.Tokens.verify(ctx, credential)
	default:
		return a.Keys.verify(ctx, credential)
	}
}

// credentialOf reads X-API-Key, else Authorization: bare, Bearer, or Basic with the credential as
// user name or password.
func credentialOf(header http.Header) string {
	if key := strings.TrimSpace(header.Get("X-Api-Key")); key != "" {
		return key
	}
	value := strings.TrimSpace(header.Get("Authorization"))
	// OpenTelemetry's variables hold headers percent-encoded, and some exporters send them on undecoded.
	if decoded, err := url.PathUnescape(value); err == nil {
		value = decoded
	}
	scheme, rest, _ := strings.Cut(value, " ")
	rest = strings.TrimSpace(rest)
	switch {
	case strings.EqualFold(scheme, "Bearer"):
		return rest
	case strings.EqualFold(scheme, "Basic"):
		pair, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(rest, "="))
		if err != nil {
			return value
		}
		user, password, _ := strings.Cut(strings.TrimSpace(string(pair)), ":")
		if isKey(user) {
			return user
		}
		return cmp.Or(password, user)
	}
	return value
}
