package app

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/engine"
)

// RequestTimeout bounds the work on one request. It must stay well below maintain.DefaultGrace.
const RequestTimeout = 2 * time.Minute

// Config holds the settings of an App. The zero Config is closed, and has every default.
type Config struct {
	// Open lets requests in with no credential. Only a server on a loopback address may set it.
	Open        bool
	CORSOrigins []string
	Issuer      auth.Issuer
	// PricesFile names a price table that overrides the built-in and the stored one.
	PricesFile string
	Alerts     AlertConfig
	// MCP serves POST /mcp. The programs that have that route set it, so that no other holds the MCP SDK.
	MCP       func(*api.Call) error
	CacheSize ByteSize
	Packing   engine.Packing
	// LogLevel is the level with which the program creates Log.
	LogLevel LogLevel

	Now func() time.Time
	Log *slog.Logger
}

// AddStoreFlags adds the settings that matter wherever spans are read or written.
func (c *Config) AddStoreFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.PricesFile, "prices", "", "price table `FILE` that overrides the built-in prices")
	flags.Var(&c.CacheSize, "cache-size", "memory for the index cache, such as 256MiB")
	flags.Var(&c.LogLevel, "log-level", "debug (logs each request), info, warn or error")
}

// AddServerFlags adds the settings that matter where requests come from a network.
func (c *Config) AddServerFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&c.CORSOrigins, "cors-origins", nil, "web `ORIGINS` whose pages may call the APIs")
	flags.StringVar(&c.Issuer.URL, "jwt-issuer", "", "accept RS256 and ES256 tokens from the issuer with this `URL`")
	flags.StringVar(&c.Issuer.Audience, "jwt-audience", "", "`AUDIENCE` that the issuer's tokens must name")
	flags.StringVar(&c.Issuer.JWKSURL, "jwks-url", "", "`URL` of the issuer's keys (default ISSUER/.well-known/jwks.json)")
	flags.StringVar(&c.Issuer.ProjectClaim, "jwt-project-claim", "", "`CLAIM` of the issuer's tokens that names the project (default project)")
}

// ConfigFromEnv reads the settings from SPANWELL_* variables alone. The result is never open, and
// logs JSON to standard error.
func ConfigFromEnv() (Config, error) {
	var config Config
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	config.AddStoreFlags(flags)
	config.AddServerFlags(flags)
	config.Alerts.AddFlags(flags)
	err := ApplyEnv(flags)
	config.Log = slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: config.LogLevel}))
	return config, err
}

// EnvName gives the variable that stands for a flag.
func EnvName(flag string) string {
	return "SPANWELL_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// ApplyEnv sets each flag that was not given from its variable, unless that is empty.
func ApplyEnv(flags *pflag.FlagSet) error {
	var faults []error
	flags.VisitAll(func(flag *pflag.Flag) {
		value := strings.TrimSpace(os.Getenv(EnvName(flag.Name)))
		if flag.Changed || value == "" || flag.Name == "help" || flag.Name == "version" {
			return
		}
		if err := flags.Set(flag.Name, value); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", EnvName(flag.Name), err))
		}
	})
	return errors.Join(faults...)
}

// ByteSize is a flag for a number of bytes, with an optional unit.
type ByteSize int64

var byteUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

// Set reads a size such as 256MiB, 1.5GB or 4096.
func (b *ByteSize) Set(text string) error {
	text = strings.ToLower(text)
	digits := strings.TrimRight(text, "bgikm")
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	unit, ok := byteUnits[text[len(digits):]]
	n *= unit
	if err != nil || !ok || !(n >= 0 && n < 1<<50) {
		return errors.New("it must be a size such as 256MiB or 1GB")
	}
	*b = ByteSize(n)
	return nil
}

func (b *ByteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

// Type names the value in a command's help.
func (*ByteSize) Type() string { return "SIZE" }

// LogLevel is a flag for a log level. The zero LogLevel is info.
type LogLevel slog.Level

// Level makes it a slog.Leveler.
func (l LogLevel) Level() slog.Level { return slog.Level(l) }

// Set reads a level's name.
func (l *LogLevel) Set(text string) error {
	if (*slog.Level)(l).UnmarshalText([]byte(text)) != nil {
		return errors.New("it must be debug, info, warn or error")
	}
	return nil
}

func (l LogLevel) String() string { return strings.ToLower(l.Level().String()) }

// Type names the value in a command's help.
func (LogLevel) Type() string { return "LEVEL" }
