package webhook

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// ErrForbidden marks an address that webhooks may not reach.
var ErrForbidden = errors.New("a loopback, private or link-local address, which a webhook may reach only if SPANWELL_WEBHOOK_ALLOW lists its range")

// Guard keeps webhooks away from the server's own machine and network. The zero Guard allows public
// addresses alone, and uses the system's resolver and dialer.
type Guard struct {
	// Allow lists the ranges that may be reached although they are not public.
	Allow   []netip.Prefix
	Resolve func(ctx context.Context, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// ParseRanges reads ranges such as 10.0.0.0/8, and single addresses.
func ParseRanges(texts []string) ([]netip.Prefix, error) {
	var ranges []netip.Prefix
	for _, text := range texts {
		text = strings.TrimSpace(text)
		if text == "" {
			continue
		}
		prefix, err := netip.ParsePrefix(text)
		if address, addressErr := netip.ParseAddr(text); addressErr == nil {
			prefix, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("--webhook-allow takes ranges such as 10.0.0.0/8 and single addresses, not %q", text)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}

// reserved are the ranges that net/netip takes for public, but that lead into a local network or nowhere.
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"),    // carrier-grade NAT, also used inside clouds
	netip.MustParsePrefix("168.63.129.16/32"), // Azure's host agent
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("240.0.0.0/4"),
	netip.MustParsePrefix("::/8"),      // among others, the forms that embed an IPv4 address
	netip.MustParsePrefix("2001::/32"), // Teredo tunnels
	netip.MustParsePrefix("2002::/16"), // 6to4 tunnels
	netip.MustParsePrefix("fec0::/10"), // site-local
}

// nat64 holds the IPv6 addresses that stand for the IPv4 address in their last four bytes.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

func (g Guard) permits(address netip.Addr) bool {
	address = address.WithZone("").Unmap()
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	holds := func(prefix netip.Prefix) bool { return prefix.Contains(address) }
	public := address.IsGlobalUnicast() && !address.IsPrivate() && !slices.ContainsFunc(reserved, holds)
	return public || slices.ContainsFunc(g.Allow, holds)
}

// fixedAddresses gives the addresses of a host that needs no resolver, and nil for any other.
func fixedAddresses(host string) []netip.Addr {
	if address, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{address}
	}
	name := strings.TrimSuffix(strings.ToLower(host), ".")
	if name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}
	}
	return nil
}

// permitted gives those of a host's addresses that may be dialled, and fails if there is none.
func (g Guard) permitted(host string, addresses []netip.Addr) ([]netip.Addr, error) {
	kept := slices.DeleteFunc(slices.Clone(addresses), func(address netip.Addr) bool { return !g.permits(address) })
	if len(kept) == 0 {
		return nil, fmt.Errorf("%.100s is %w", host, ErrForbidden)
	}
	return kept, nil
}

// dial resolves a host once, and connects to the very addresses that it has checked. A name that gives
// another answer the second time therefore gains nothing.
func (g Guard) dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(hostPort)
	if err != nil {
		return nil, err
	}
	addresses := fixedAddresses(host)
	if addresses == nil {
		if addresses, err = g.resolve(ctx, host); err != nil {
			return nil, fmt.Errorf("the name %.100s cannot be resolved: %w", host, err)
		}
	}
	if addresses, err = g.permitted(host, addresses); err != nil {
		return nil, err
	}
	dial := g.Dial
	if dial == nil {
		dial = (&net.Dialer{Timeout: dialTimeout}).DialContext
	}
	for _, address := range addresses {
		var connection net.Conn
		if connection, err = dial(ctx, network, net.JoinHostPort(address.Unmap().String(), port)); err == nil {
			return connection, nil
		}
	}
	return nil, err
}

func (g Guard) resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if g.Resolve != nil {
		return g.Resolve(ctx, host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}
