package admin

import (
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/span/limits"
)

const (
	defaultTokenTTL = time.Hour
	longestTTL      = 10 * 365 * 24 * time.Hour
)

// CredentialRequest asks for a key or a token.
type CredentialRequest struct {
	// Project is a name, an id, or "*" for all.
	Project string   `json:"project"`
	Scopes  []string `json:"scopes,omitempty"`
	// TTLSeconds is by default an hour for a token, and for ever for a key.
	TTLSeconds int64 `json:"ttl_seconds,omitempty"`
}

// KeyRequest asks for a key.
type KeyRequest struct {
	CredentialRequest
	Name string `json:"name,omitempty"`
}

// Key is a key as the API shows it.
type Key struct {
	auth.Key
	State string `json:"state"`
	// Secret is the key itself, in the answer that creates it.
	Secret string `json:"key,omitempty"`
}

// Token is a minted token.
type Token struct {
	Token string `json:"token"`
	auth.Grant
	ExpiresAt time.Time `json:"expires_at"`
}

// grant gives the grant and lifetime asked for, and creates the project if need be. It refuses a
// project that the caller may not use.
func (r CredentialRequest) grant(c *api.Call) (auth.Grant, time.Duration, error) {
	scopes, err := auth.ParseScopes(r.Scopes)
	if err != nil {
		return auth.Grant{}, 0, badRequest("%v", err)
	}
	if longest := int64(longestTTL.Seconds()); r.TTLSeconds < 0 || r.TTLSeconds > longest {
		return auth.Grant{}, 0, badRequest("ttl_seconds must be an integer from 1 to %d", longest)
	}
	grant := auth.Grant{Project: strings.TrimSpace(r.Project), Scopes: scopes}
	ttl := time.Duration(r.TTLSeconds) * time.Second
	switch grant.Project {
	case "":
		return auth.Grant{}, 0, badRequest(`project must name a project, or be "*" for all`)
	case auth.AllProjects:
		if c.Principal.Project != "" {
			return auth.Grant{}, 0, api.Errorf(http.StatusForbidden, "a credential for one project cannot make one for all")
		}
		return grant, ttl, nil
	}
	p, err := c.ProjectForWrite(grant.Project)
	if err != nil {
		return auth.Grant{}, 0, err
	}
	grant.Project = p.Name
	return grant, ttl, nil
}

// manages tells whether the caller may see and revoke a key.
func manages(c *api.Call, key auth.Key) bool {
	return c.Principal.Project == "" || key.Project != auth.AllProjects && c.Allows(key.Project)
}

func createKey(c *api.Call) error {
	var request KeyRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	if len(request.Name) > limits.ProjectNameBytes || strings.ContainsFunc(request.Name, unicode.IsControl) {
		return badRequest("name must be one line of at most %d bytes", limits.ProjectNameBytes)
	}
	grant, ttl, err := request.grant(c)
	if err != nil {
		return err
	}
	secret, key, err := c.Auth.Keys.Create(c.Context(), request.Name, grant, ttl)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, Key{key, key.State(c.Now()), secret})
}

func listKeys(c *api.Call) error {
	keys, err := c.Auth.Keys.List(c.Context())
	if err != nil {
		return err
	}
	list := List[Key]{Data: []Key{}}
	for _, key := range keys {
		if manages(c, key) {
			list.Data = append(list.Data, Key{Key: key, State: key.State(c.Now())})
		}
	}
	return c.JSON(http.StatusOK, list)
}

func revokeKey(c *api.Call) error {
	key, err := c.Auth.Keys.Revoke(c.Context(), c.Request.PathValue("id"), func(key auth.Key) bool { return manages(c, key) })
	if errors.Is(err, auth.ErrKeyNotFound) {
		return api.Errorf(http.StatusNotFound, "no key has this id; `spanwell keys list` shows the ids")
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, Key{Key: key, State: key.State(c.Now())})
}

func mintToken(c *api.Call) error {
	var request CredentialRequest
	if err := readJSON(c, &request); err != nil {
		return err
	}
	grant, ttl, err := request.grant(c)
	if err != nil {
		return err
	}
	if ttl == 0 {
		ttl = defaultTokenTTL
	}
	token, expires, err := c.Auth.Tokens.Mint(c.Context(), grant, ttl)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, Token{token, grant, expires})
}

func revokeTokens(c *api.Call) error { return noContent(c, c.Auth.Tokens.RevokeAll(c.Context())) }
