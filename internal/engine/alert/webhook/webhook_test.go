package webhook_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/alert/webhook"
)

const public = "203.0.113.7"

// network is a resolver and a dialer that reach nothing but the test's own mock.
type network struct {
	answers [][]string
	mock    *httptest.Server
	dialled []string
}

func (n *network) client(t *testing.T, allow ...string) *webhook.Client {
	ranges, err := webhook.ParseRanges(allow)
	require.NoError(t, err)
	return webhook.NewClient(webhook.Guard{Allow: ranges, Resolve: n.resolve, Dial: n.dial})
}

// resolve gives the answers in turn, and then repeats the last.
func (n *network) resolve(context.Context, string) (addresses []netip.Addr, err error) {
	for _, text := range n.answers[0] {
		addresses = append(addresses, netip.MustParseAddr(text))
	}
	if len(n.answers) > 1 {
		n.answers = n.answers[1:]
	}
	return addresses, nil
}

func (n *network) dial(ctx context.Context, _, address string) (net.Conn, error) {
	n.dialled = append(n.dialled, address)
	if n.mock == nil {
		return nil, errors.New("nothing listens")
	}
	return new(net.Dialer).DialContext(ctx, "tcp", n.mock.Listener.Addr().String())
}

func newMock(t *testing.T, handle http.HandlerFunc) *httptest.Server {
	mock := httptest.NewServer(handle)
	t.Cleanup(mock.Close)
	return mock
}

func TestNoAddressThatIsNotPublicIsDialledByNumberOrByName(t *testing.T) {
	for _, address := range []string{
		"127.0.0.1", "127.8.9.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "224.0.0.1", "255.255.255.255",
		"::1", "::", "fe80::1", "fd00::1", "fec0::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "64:ff9b:1::1", "2002:a00:1::1",
	} {
		n := &network{answers: [][]string{{address}}}
		client, literal := n.client(t), "http://"+net.JoinHostPort(address, "80")
		require.ErrorIs(t, client.CheckURL(literal), webhook.ErrForbidden, address)
		require.ErrorIs(t, client.Post(t.Context(), literal, nil, nil), webhook.ErrForbidden, address)
		require.ErrorIs(t, client.Post(t.Context(), "https://hooks.example.com", nil, nil), webhook.ErrForbidden, address)
		require.Empty(t, n.dialled)
	}
	n := &network{answers: [][]string{{public}}}
	for _, target := range []string{"http://localhost:3000", "http://App.LocalHost./", "http://[fe80::1%25eth0]/"} {
		require.ErrorIs(t, n.client(t).Post(t.Context(), target, nil, nil), webhook.ErrForbidden, target)
	}
	require.Empty(t, n.dialled)
}

func TestOnlyTheAddressesThatWereCheckedAreDialled(t *testing.T) {
	n := &network{answers: [][]string{{"10.0.0.1", public}, {"10.0.0.1"}}}
	client := n.client(t)
	require.ErrorContains(t, client.Post(t.Context(), "http://hooks.example.com/T0/secret", nil, nil), "nothing listens")
	err := client.Post(t.Context(), "http://hooks.example.com/T0/secret", nil, nil)
	require.ErrorIs(t, err, webhook.ErrForbidden)
	require.NotContains(t, err.Error(), "secret")
	require.Equal(t, []string{public + ":80"}, n.dialled)
}

func TestARedirectIsNotFollowed(t *testing.T) {
	n := &network{answers: [][]string{{public}}, mock: newMock(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "http://10.0.0.1/", http.StatusTemporaryRedirect)
	})}
	require.ErrorContains(t, n.client(t).Post(t.Context(), "http://hooks.example.com", nil, nil), "follows no redirect")
	require.Equal(t, []string{public + ":80"}, n.dialled)
}

func TestAnAllowedRangeOpensThatRangeAlone(t *testing.T) {
	n := &network{answers: [][]string{{"10.1.0.5"}, {"10.2.0.5"}}, mock: newMock(t, func(http.ResponseWriter, *http.Request) {})}
	client := n.client(t, "10.1.0.0/16", " 192.168.0.9")
	require.NoError(t, client.Post(t.Context(), "http://one.example.com", nil, nil))
	require.ErrorIs(t, client.Post(t.Context(), "http://two.example.com", nil, nil), webhook.ErrForbidden)
	require.NoError(t, client.CheckURL("http://192.168.0.9:8080/hook"))
	require.Error(t, client.CheckURL("http://192.168.0.10/hook"))
	require.Error(t, client.CheckURL("file:///hook"))
	_, err := webhook.ParseRanges([]string{"intranet"})
	require.ErrorContains(t, err, `"intranet"`)
}

// The expected signature is from `openssl dgst -sha256 -hmac key -binary | base64`, given m1.1700000000.{}
func TestTheSignatureCoversIDTimeAndBody(t *testing.T) {
	require.Equal(t, map[string]string{
		"webhook-id": "m1", "webhook-timestamp": "1700000000", "webhook-signature": "v1,n4G0JeWsADKachD9DYkYICH9XWz9wh4c+ftKZ6L+sn0=",
	}, webhook.Sign("whsec_a2V5", "m1", time.Unix(1700000000, 0), []byte("{}")))
}
