package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"spanwell/internal/store"
)

const (
	// ownName is the issuer and the audience of the tokens that Mint makes.
	ownName      = "spanwell"
	projectClaim = "project"
	scopeClaim   = "scope"
)

var secretKey = store.Key{Partition: "settings", Sort: "token-secret"}

// Tokens mints and checks JSON Web Tokens.
type Tokens struct {
	table  store.Table
	now    func() time.Time
	secret atomic.Pointer[cachedSecret]
	own    *jwt.Parser
	// external is nil when no issuer is configured.
	external *externalIssuer
}

type cachedSecret struct {
	bytes  []byte
	readAt time.Time
}

func newTokens(table store.Table, issuer Issuer, now func() time.Time) (*Tokens, error) {
	t := &Tokens{table: table, now: now}
	t.own = jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithTimeFunc(now),
		jwt.WithExpirationRequired(), jwt.WithIssuer(ownName), jwt.WithAudience(ownName))
	var err error
	t.external, err = issuer.open(now)
	return t, err
}

// Mint signs a token with the installation's secret, which the first call generates.
func (t *Tokens) Mint(ctx context.Context, grant Grant, ttl time.Duration) (token string, expires time.Time, err error) {
	secret, err := t.readSecret(ctx)
	if err == nil && secret == nil {
		secret, err = t.generateSecret(ctx, store.IfAbsent)
	}
	if err != nil {
		return "", time.Time{}, err
	}
	scopes := make([]string, len(grant.Scopes))
	for i, scope := range grant.Scopes {
		scopes[i] = string(scope)
	}
	now := t.now()
	expires = now.Add(ttl + time.Second - 1).Truncate(time.Second).UTC() // a claim holds whole seconds
	token, err = jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"iss": ownName, "aud": ownName, "iat": now.Unix(), "exp": expires.Unix(),
		projectClaim: grant.Project, scopeClaim: strings.Join(scopes, " "),
	}).SignedString(secret)
	return token, expires, err
}

// RevokeAll replaces the secret, which ends every token minted so far.
func (t *Tokens) RevokeAll(ctx context.Context) error {
	_, err := t.generateSecret(ctx, store.Always)
	return err
}

func (t *Tokens) generateSecret(ctx context.Context, ifVersion int64) ([]byte, error) {
	item := store.Item{Key: secretKey, Version: 1, Body: []byte(rand.Text() + rand.Text())}
	if _, err := store.WriteOne(ctx, t.table, store.Write{Item: item, IfVersion: ifVersion}); err != nil {
		return nil, fmt.Errorf("write the token secret: %w", err)
	}
	return t.readSecret(ctx)
}

// readSecret gives nil while no token has been minted.
func (t *Tokens) readSecret(ctx context.Context) ([]byte, error) {
	item, err := store.GetOne(ctx, t.table, secretKey)
	if err != nil {
		return nil, fmt.Errorf("read the token secret: %w: %w", store.ErrUnavailable, err)
	}
	if item == nil || len(item.Body) == 0 {
		return nil, nil
	}
	t.secret.Store(&cachedSecret{item.Body, t.now()})
	return item.Body, nil
}

func (t *Tokens) verify(ctx context.Context, token string) (Principal, error) {
	parsed, _, err := t.own.ParseUnverified(token, jwt.MapClaims{})
	switch {
	case err != nil:
		return Principal{}, refusal(err)
	case parsed.Method != jwt.SigningMethodHS256 && t.external != nil:
		return t.external.verify(ctx, token)
	}
	if cached := t.secret.Load(); cached != nil && t.now().Sub(cached.readAt).Abs() < CacheTime {
		if principal, err := t.verifyOwn(token, cached.bytes); err == nil {
			return principal, nil
		}
	}
	secret, err := t.readSecret(ctx)
	if err != nil {
		return Principal{}, err
	}
	if secret == nil {
		return Principal{}, refusal(jwt.ErrTokenSignatureInvalid)
	}
	return t.verifyOwn(token, secret)
}

func (t *Tokens) verifyOwn(token string, secret []byte) (Principal, error) {
	claims := jwt.MapClaims{}
	if _, err := t.own.ParseWithClaims(token, claims, func(*jwt.Token) (any, error) { return secret, nil }); err != nil {
		return Principal{}, refusal(err)
	}
	return principalOf(claims, projectClaim)
}

// principalOf reads the project, and the scopes read, write and admin, bare or after "spanwell/" or
// "spanwell:". A token with none of them may read.
func principalOf(claims jwt.MapClaims, projectClaim string) (Principal, error) {
	var grant Grant
	grant.Project, _ = claims[projectClaim].(string)
	names, _ := claims[scopeClaim].(string)
	for name := range strings.FieldsSeq(names) {
		scope := Scope(strings.TrimPrefix(strings.TrimPrefix(name, ownName+"/"), ownName+":"))
		if slices.Contains(Owner.Scopes, scope) {
			grant.Scopes = append(grant.Scopes, scope)
		}
	}
	if grant.Scopes == nil {
		grant.Scopes = []Scope{Read}
	}
	principal, ok := grant.principal()
	if !ok {
		return Principal{}, fmt.Errorf("%w: its claim %q names no project", ErrTokenInvalid, projectClaim)
	}
	return principal, nil
}

// refusal names the check that failed, and quotes nothing from the token.
func refusal(err error) error {
	if errors.Is(err, jwt.ErrTokenExpired) {
		return ErrTokenExpired
	}
	for _, known := range []error{
		jwt.ErrTokenMalformed, jwt.ErrTokenSignatureInvalid, jwt.ErrTokenRequiredClaimMissing,
		jwt.ErrTokenInvalidIssuer, jwt.ErrTokenInvalidAudience, jwt.ErrTokenNotValidYet, jwt.ErrTokenUnverifiable,
	} {
		if errors.Is(err, known) {
			return fmt.Errorf("%w: %w", ErrTokenInvalid, known)
		}
	}
	return ErrTokenInvalid
}
