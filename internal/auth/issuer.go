package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"spanwell/internal/store"
)

const (
	// A key set is fetched again after keySetFresh. While that fails, the old one serves until keySetStale.
	keySetFresh = 10 * time.Minute
	keySetStale = time.Hour
	// fetchPause keeps tokens with unknown key ids from flooding the issuer.
	fetchPause = 10 * time.Second
	fetchTime  = 5 * time.Second
	clockSkew  = 30 * time.Second
)

// Issuer names an identity provider whose RS256 and ES256 tokens are accepted. The zero Issuer is none.
type Issuer struct {
	URL, Audience string
	// JWKSURL is URL/.well-known/jwks.json by default.
	JWKSURL string
	// ProjectClaim is "project" by default.
	ProjectClaim string
}

// externalIssuer checks the tokens of an Issuer. It fetches keys during a request and never in the
// background, since a Lambda function is frozen between requests.
type externalIssuer struct {
	Issuer
	parser *jwt.Parser
	now    func() time.Time
	keys   atomic.Pointer[keySet]

	fetching sync.Mutex
	triedAt  time.Time
	failure  error
}

type keySet struct {
	keyfunc.Keyfunc
	fetchedAt time.Time
}

func (i Issuer) open(now func() time.Time) (*externalIssuer, error) {
	if i == (Issuer{}) {
		return nil, nil
	}
	if i.URL == "" || i.Audience == "" {
		return nil, errors.New("to accept an issuer's tokens, give both --jwt-issuer and --jwt-audience")
	}
	i.JWKSURL = cmp.Or(i.JWKSURL, strings.TrimRight(i.URL, "/")+"/.well-known/jwks.json")
	i.ProjectClaim = cmp.Or(i.ProjectClaim, projectClaim)
	if address, err := url.Parse(i.JWKSURL); err != nil || !isSecureURL(address) {
		return nil, fmt.Errorf("the issuer's keys must be at an https URL, not %q", i.JWKSURL)
	}
	return &externalIssuer{Issuer: i, now: now, parser: jwt.NewParser(
		jwt.WithValidMethods([]string{"RS256", "ES256"}), jwt.WithTimeFunc(now), jwt.WithLeeway(clockSkew),
		jwt.WithExpirationRequired(), jwt.WithIssuer(i.URL),
	)}, nil
}

func isSecureURL(address *url.URL) bool {
	return address.Scheme == "https" && address.Host != "" || address.Scheme == "http" && IsLoopbackHost(address.Hostname())
}

// IsLoopbackHost tells whether a host, with no port, can only mean this machine.
func IsLoopbackHost(host string) bool {
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	if host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return true
	}
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}

func (o *externalIssuer) verify(ctx context.Context, token string) (Principal, error) {
	claims := jwt.MapClaims{}
	var unavailable error
	_, err := o.parser.ParseWithClaims(token, claims, func(token *jwt.Token) (any, error) {
		if keys := o.keysWithin(keySetFresh); keys != nil {
			if key, err := keys.KeyfuncCtx(ctx)(token); err == nil {
				return key, nil
			}
		}
		failure := o.refresh(ctx)
		if keys := o.keysWithin(keySetStale); keys != nil {
			return keys.KeyfuncCtx(ctx)(token)
		}
		unavailable = fmt.Errorf("%w: fetch %s: %w", store.ErrUnavailable, o.JWKSURL, failure)
		return nil, unavailable
	})
	switch {
	case unavailable != nil:
		return Principal{}, unavailable
	case err != nil:
		return Principal{}, refusal(err)
	}
	audiences, err := claims.GetAudience()
	if client, ok := claims["client_id"].(string); ok && claims["aud"] == nil {
		audiences = []string{client} // Cognito's access tokens have client_id in place of aud
	}
	if err != nil || !slices.Contains(audiences, o.Audience) {
		return Principal{}, refusal(jwt.ErrTokenInvalidAudience)
	}
	return principalOf(claims, o.ProjectClaim)
}

func (o *externalIssuer) keysWithin(age time.Duration) *keySet {
	if keys := o.keys.Load(); keys != nil && o.now().Sub(keys.fetchedAt) < age {
		return keys
	}
	return nil
}

// refresh fetches the keys unless that was just tried, and returns the failure of the latest try.
func (o *externalIssuer) refresh(ctx context.Context) error {
	o.fetching.Lock()
	defer o.fetching.Unlock()
	if o.now().Sub(o.triedAt).Abs() >= fetchPause {
		o.failure = o.fetch(ctx)
		o.triedAt = o.now()
	}
	return o.failure
}

var keySetClient = &http.Client{Timeout: fetchTime, CheckRedirect: func(next *http.Request, via []*http.Request) error {
	if next.URL.Scheme != "https" || len(via) > 3 {
		return http.ErrUseLastResponse
	}
	return nil
}}

func (o *externalIssuer) fetch(ctx context.Context) error {
	// Other requests wait for this fetch, so it outlives a client that hangs up.
	request, err := http.NewRequestWithContext(context.WithoutCancel(ctx), http.MethodGet, o.JWKSURL, nil)
	if err != nil {
		return err
	}
	response, err := keySetClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return errors.New(response.Status)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	if err != nil {
		return err
	}
	keys, err := keyfunc.NewJWKSetJSON(body)
	if err == nil {
		o.keys.Store(&keySet{keys, o.now()})
	}
	return err
}
