package cli

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// selfSigned returns a certificate for 127.0.0.1 and its key, in PEM.
func selfSigned(t *testing.T, serial int64) (certificate, key []byte) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	fields := &x509.Certificate{SerialNumber: big.NewInt(serial), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	certificate, err = x509.CreateCertificate(nil, fields, fields, public, private)
	require.NoError(t, err)
	key, err = x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

func TestARenewedCertificateIsServedWithoutARestart(t *testing.T) {
	dir := t.TempDir()
	certFile, keyFile := filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	written := time.Now()
	write := func(path string, data []byte) {
		require.NoError(t, os.WriteFile(path, data, 0o600))
		written = written.Add(time.Second)
		require.NoError(t, os.Chtimes(path, written, written))
	}
	oldCertificate, oldKey := selfSigned(t, 1)
	newCertificate, newKey := selfSigned(t, 2)
	arguments := []string{"serve", "--data", filepath.Join(dir, "data"), "--addr", "127.0.0.1:0", "--tls-cert", certFile, "--tls-key", keyFile}

	write(certFile, oldCertificate)
	write(keyFile, newKey)
	var complaint strings.Builder
	require.Equal(t, 1, Run(t.Context(), arguments, nil, io.Discard, &complaint))
	require.Contains(t, complaint.String(), "private key does not match")
	write(keyFile, oldKey)

	ctx, stop := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	status := make(chan int)
	go func() {
		code := Run(ctx, arguments, nil, writer, io.Discard)
		writer.Close()
		status <- code
	}()
	defer func() {
		stop()
		require.Zero(t, <-status)
	}()
	line, err := bufio.NewReader(reader).ReadString('\n')
	require.NoError(t, err)
	go func() { _, _ = io.Copy(io.Discard, reader) }()
	url := strings.TrimSpace(strings.TrimPrefix(line, "Spanwell is listening on "))

	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(append(oldCertificate, newCertificate...))
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	servedSerial := func() int64 {
		response, err := client.Get(url + "/readyz")
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, http.StatusOK, response.StatusCode)
		return response.TLS.PeerCertificates[0].SerialNumber.Int64()
	}
	require.EqualValues(t, 1, servedSerial())
	write(certFile, newCertificate)
	require.EqualValues(t, 1, servedSerial(), "half a renewal")
	write(keyFile, newKey)
	require.EqualValues(t, 2, servedSerial())
}
