package auth

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

var shop = Grant{Project: "shop", Scopes: DefaultScopes}

// installation is a table and a clock that several processes share.
type installation struct {
	table store.Table
	now   time.Time
}

func newInstallation() *installation { return &installation{memory.New().Table, time.Now()} }

func (i *installation) process(t testing.TB, issuer Issuer) *Authenticator {
	a, err := New(i.table, issuer, func() time.Time { return i.now })
	require.NoError(t, err)
	return a
}

func check(a *Authenticator, credential string) (Principal, error) {
	return a.Authenticate(context.Background(), http.Header{"Authorization": {"Bearer " + credential}})
}

func faultOf(a *Authenticator, credential string) error {
	_, err := check(a, credential)
	return err
}

func TestAKeyIsStoredHashedAndAcceptedInEveryForm(t *testing.T) {
	i := newInstallation()
	a := i.process(t, Issuer{})
	key, _, err := a.Keys.Create(t.Context(), "ci", shop, 0)
	require.NoError(t, err)
	require.Regexp(t, `^bk_[a-z0-9]{40}$`, key)
	require.NoError(t, i.table.Scan(t.Context(), func(item store.Item) error {
		require.NotContains(t, fmt.Sprint(item.Key, string(item.Body)), key[3:20])
		return nil
	}))
	basic := func(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }
	for _, header := range []http.Header{
		{"X-Api-Key": {key}}, {"Authorization": {key}}, {"Authorization": {"bearer  " + key}},
		{"Authorization": {basic(key + ":")}}, {"Authorization": {basic(":" + key)}}, {"Authorization": {basic("user:" + key)}},
	} {
		principal, err := a.Authenticate(t.Context(), header)
		require.NoError(t, err, header)
		require.Equal(t, Principal{Project: "shop", Scopes: DefaultScopes}, principal)
	}
	require.ErrorIs(t, faultOf(a, key[:42]+"_"), ErrKeyInvalid)
	require.ErrorIs(t, faultOf(a, ""), ErrNoCredential)
}

func TestRevocationReachesAnotherProcessWithinTheCacheTime(t *testing.T) {
	i := newInstallation()
	admin, server := i.process(t, Issuer{}), i.process(t, Issuer{})
	secret, key, err := admin.Keys.Create(t.Context(), "", shop, 0)
	require.NoError(t, err)
	token, _, err := admin.Tokens.Mint(t.Context(), shop, time.Hour)
	require.NoError(t, err)
	require.NoError(t, faultOf(server, secret))
	require.NoError(t, faultOf(server, token))

	_, err = admin.Keys.Revoke(t.Context(), key.ID, func(Key) bool { return true })
	require.NoError(t, err)
	require.NoError(t, admin.Tokens.RevokeAll(t.Context()))
	require.ErrorIs(t, faultOf(admin, secret), ErrKeyInvalid)
	i.now = i.now.Add(CacheTime)
	require.ErrorIs(t, faultOf(server, secret), ErrKeyInvalid)
	require.ErrorIs(t, faultOf(server, token), ErrTokenInvalid)
}

func sign(t *testing.T, method jwt.SigningMethod, keyID string, key any, claims, changes jwt.MapClaims) string {
	claims = maps.Clone(claims)
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	token := jwt.NewWithClaims(method, claims)
	token.Header["kid"] = keyID
	signed, err := token.SignedString(key)
	require.NoError(t, err)
	return signed
}

func badClaims(now time.Time, project string) []jwt.MapClaims {
	return []jwt.MapClaims{
		{"exp": nil}, {"nbf": now.Add(time.Hour).Unix()}, {"iss": "other"}, {"iss": nil}, {"aud": "other"}, {"aud": nil},
		{project: nil}, {project: " "}, {project: []string{"shop"}},
	}
}

func TestOwnTokens(t *testing.T) {
	i := newInstallation()
	a := i.process(t, Issuer{})
	good := jwt.MapClaims{"iss": "spanwell", "aud": "spanwell", "exp": i.now.Add(time.Hour).Unix(), "project": "shop"}
	require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodHS256, "", []byte{}, good, nil)), ErrTokenInvalid, "there is no secret yet")

	token, _, err := a.Tokens.Mint(t.Context(), Grant{Project: AllProjects, Scopes: []Scope{Admin}}, time.Minute)
	require.NoError(t, err)
	principal, err := check(a, token)
	require.NoError(t, err)
	require.Equal(t, Principal{Scopes: []Scope{Admin}}, principal)

	secret := a.Tokens.secret.Load().bytes
	require.NoError(t, faultOf(a, sign(t, jwt.SigningMethodHS256, "", secret, good, nil)))
	for _, change := range badClaims(i.now, "project") {
		require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodHS256, "", secret, good, change)), ErrTokenInvalid, change)
	}
	require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodHS512, "", secret, good, nil)), ErrTokenInvalid)
	require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodNone, "", jwt.UnsafeAllowNoneSignatureType, good, nil)), ErrTokenInvalid)
	i.now = i.now.Add(61 * time.Second)
	require.ErrorIs(t, faultOf(a, token), ErrTokenExpired)
}

func TestAnIssuersTokens(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	point, err := ecKey.PublicKey.Bytes()
	require.NoError(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	rsaJSON := fmt.Sprintf(`{"kty":"RSA","kid":"r","alg":"RS256","use":"sig","e":"AQAB","n":%q}`, encode(rsaKey.N.Bytes()))
	ecJSON := fmt.Sprintf(`{"kty":"EC","kid":"e","crv":"P-256","x":%q,"y":%q}`, encode(point[1:33]), encode(point[33:]))
	var published atomic.Value
	var fetches atomic.Int64
	published.Store(rsaJSON)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fetches.Add(1)
		if keys := published.Load(); keys != "" && r.URL.Path == "/pool/.well-known/jwks.json" {
			fmt.Fprintf(w, `{"keys":[%s]}`, keys)
		} else {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	defer server.Close()

	i := newInstallation()
	a := i.process(t, Issuer{URL: server.URL + "/pool", Audience: "app", ProjectClaim: "custom:project"})
	good := jwt.MapClaims{"iss": server.URL + "/pool", "aud": "app", "exp": i.now.Add(9 * time.Hour).Unix(), "custom:project": "shop"}
	withRSA := func(change jwt.MapClaims) string { return sign(t, jwt.SigningMethodRS256, "r", rsaKey, good, change) }
	principal, err := check(a, withRSA(nil))
	require.NoError(t, err)
	require.Equal(t, Principal{Project: "shop", Scopes: []Scope{Read}}, principal)
	principal, err = check(a, withRSA(jwt.MapClaims{"aud": nil, "client_id": "app", "scope": "openid spanwell/write other/admin"}))
	require.NoError(t, err)
	require.Equal(t, []Scope{Write}, principal.Scopes)

	for _, change := range append(badClaims(i.now, "custom:project"), jwt.MapClaims{"aud": "other", "client_id": "app"}) {
		require.ErrorIs(t, faultOf(a, withRSA(change)), ErrTokenInvalid, change)
	}
	require.ErrorIs(t, faultOf(a, withRSA(jwt.MapClaims{"exp": i.now.Add(-time.Minute).Unix()})), ErrTokenExpired)
	require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodRS512, "r", rsaKey, good, nil)), ErrTokenInvalid)
	require.ErrorIs(t, faultOf(a, sign(t, jwt.SigningMethodHS256, "r", x509.MarshalPKCS1PublicKey(&rsaKey.PublicKey), good, nil)), ErrTokenInvalid)

	rotated := sign(t, jwt.SigningMethodES256, "e", ecKey, good, nil)
	published.Store(ecJSON)
	require.ErrorIs(t, faultOf(a, rotated), ErrTokenInvalid)
	require.EqualValues(t, 1, fetches.Load(), "unknown keys do not flood the issuer")
	i.now = i.now.Add(fetchPause)
	require.NoError(t, faultOf(a, rotated))
	require.ErrorIs(t, faultOf(a, withRSA(nil)), ErrTokenInvalid)

	published.Store("")
	i.now = i.now.Add(keySetFresh)
	require.NoError(t, faultOf(a, rotated), "a short outage does no harm")
	i.now = i.now.Add(keySetStale)
	require.ErrorIs(t, faultOf(a, rotated), store.ErrUnavailable)
}

func TestAnIssuerNeedsAnAudienceAndHTTPS(t *testing.T) {
	_, err := Issuer{URL: "https://issuer.example"}.open(time.Now)
	require.ErrorContains(t, err, "--jwt-audience")
	_, err = Issuer{URL: "http://issuer.example", Audience: "app"}.open(time.Now)
	require.ErrorContains(t, err, "https")
}

func FuzzNoMadeUpCredentialPasses(f *testing.F) {
	for _, seed := range []string{"", "Bearer", "Basic Og==", "Basic !", "e30.e30.", "Bearer eyJhbGciOiJub25lIn0.eyJwcm9qZWN0IjoiKiJ9.", "bk_0000000000000000000000000000000000000000"} {
		f.Add(seed)
	}
	a := newInstallation().process(f, Issuer{})
	_, _, err := a.Tokens.Mint(f.Context(), shop, time.Hour)
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, value string) {
		principal, err := a.Authenticate(t.Context(), http.Header{"Authorization": {value}})
		require.Error(t, err)
		require.NotErrorIs(t, err, store.ErrUnavailable)
		require.Empty(t, principal.Scopes)
	})
}
