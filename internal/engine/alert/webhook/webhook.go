// Package webhook posts signed messages to URLs that users give. It signs as the Standard Webhooks
// specification says, so a receiver can use one of that project's libraries.
package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	// Timeout bounds one attempt.
	Timeout      = 10 * time.Second
	dialTimeout  = 4 * time.Second
	secretPrefix = "whsec_"
	maxURLBytes  = 2000
)

// NewSecret makes a secret for Sign.
func NewSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	return secretPrefix + base64.StdEncoding.EncodeToString(key)
}

// Sign gives the headers that identify a message and prove who sent it, by their lower-case names.
func Sign(secret, id string, now time.Time, body []byte) map[string]string {
	key, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, secretPrefix)) // NewSecret made it
	timestamp := strconv.FormatInt(now.Unix(), 10)
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	return map[string]string{
		"webhook-id": id, "webhook-timestamp": timestamp,
		"webhook-signature": "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)),
	}
}

// Client posts through a Guard. It uses no proxy, which would resolve names out of the guard's sight,
// and it follows no redirect.
type Client struct {
	guard Guard
	http  *http.Client
}

// NewClient makes a client that reaches what the guard permits.
func NewClient(guard Guard) *Client {
	return &Client{guard: guard, http: &http.Client{
		Timeout:       Timeout,
		Transport:     &http.Transport{DialContext: guard.dial, IdleConnTimeout: 5 * time.Second, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// CheckURL tells why a URL can never be posted to. It resolves no name: each Post checks that anew.
func (c *Client) CheckURL(text string) error {
	target, err := url.Parse(text)
	if err != nil || target.Hostname() == "" || target.Scheme != "http" && target.Scheme != "https" || len(text) > maxURLBytes {
		return fmt.Errorf("%.100q is not an http or https URL of at most %d bytes", text, maxURLBytes)
	}
	if addresses := fixedAddresses(target.Hostname()); addresses != nil {
		_, err = c.guard.permitted(target.Hostname(), addresses)
	}
	return err
}

// StatusError is an answer outside 2xx.
type StatusError struct {
	Status int
	// RetryAfter is how long the receiver has asked to be left alone.
	RetryAfter time.Duration
}

func (e *StatusError) Error() string {
	text := fmt.Sprintf("the receiver answered %d %s", e.Status, http.StatusText(e.Status))
	if e.Status/100 == 3 {
		text += "; a webhook follows no redirect, so give the final URL"
	}
	return text
}

// Post sends a JSON body. Its error holds neither the URL, which is often a secret, nor the answer's body.
func (c *Client) Post(ctx context.Context, target string, headers map[string]string, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Spanwell")
	for name, value := range headers {
		request.Header.Set(name, value)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // lets the connection be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16) // absent or a date: no wish
	return &StatusError{Status: response.StatusCode, RetryAfter: time.Duration(seconds) * time.Second}
}

func withoutURL(err error) error {
	if cause, ok := errors.AsType[*url.Error](err); ok {
		return cause.Err
	}
	return err
}
