package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/spf13/pflag"
)

// certificateFiles serves a certificate from two files, and reads them again when they have changed,
// so that a renewal needs no restart.
type certificateFiles struct {
	certFile, keyFile string
	log               *slog.Logger

	mu      sync.Mutex
	current *tls.Certificate
	// lastRead identifies the state of the files when they were last read.
	lastRead string
}

func (c *certificateFiles) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.certFile, "tls-cert", "", "serve HTTPS with the certificate chain in this PEM `FILE`")
	flags.StringVar(&c.keyFile, "tls-key", "", "PEM `FILE` with the certificate's private key")
}

// config returns the settings of a TLS server, or nil if no certificate is named.
func (c *certificateFiles) config(log *slog.Logger) (*tls.Config, error) {
	if c.certFile == "" && c.keyFile == "" {
		return nil, nil
	}
	if c.certFile == "" || c.keyFile == "" {
		return nil, errors.New("--tls-cert and --tls-key go together")
	}
	c.log = log
	if err := c.readIfChanged(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: c.certificate}, nil
}

func (c *certificateFiles) certificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// A renewal writes one file after the other, so they may not match for a moment.
	if err := c.readIfChanged(); err != nil {
		c.log.Warn("still serving the previous certificate", "error", err)
	}
	return c.current, nil
}

func (c *certificateFiles) readIfChanged() error {
	state := fileState(c.certFile) + " " + fileState(c.keyFile)
	if state == c.lastRead {
		return nil
	}
	c.lastRead = state
	loaded, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return fmt.Errorf("--tls-cert %s and --tls-key %s cannot be used: %w", c.certFile, c.keyFile, err)
	}
	c.current = &loaded
	return nil
}

func fileState(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return "absent"
	}
	return fmt.Sprint(info.ModTime().UnixNano(), info.Size(), info.Mode())
}
