package app

import (
	"fmt"
	"net/url"

	"github.com/spf13/pflag"

	"spanwell/internal/engine"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/alert/webhook"
	"spanwell/internal/store"
)

// AlertConfig holds the settings of alerts.
type AlertConfig struct {
	// WebhookAllow lists the ranges that webhooks may reach although they are not public.
	WebhookAllow []string
	// Guard may replace the resolver and the dialer of webhooks. Its Allow is ignored.
	Guard     webhook.Guard
	PublicURL string
	// Topic is the ARN of an SNS topic. Only a program that sets Publisher delivers to it.
	Topic     string
	Publisher func(topicARN string) alert.Publish
}

// AddFlags adds the settings that matter where alerts are saved or delivered.
func (c *AlertConfig) AddFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&c.WebhookAllow, "webhook-allow", nil, "loopback or private `RANGES` that webhooks may reach, such as 10.0.0.0/8")
	flags.StringVar(&c.PublicURL, "public-url", "", "`URL` of the console, for the links in alerts (default: the one through which the rule was saved)")
	flags.StringVar(&c.Topic, "alert-topic", "", "`ARN` of the SNS topic for alerts whose webhook is sns")
}

func newWatcher(st store.Store, parts *engine.Engine, config Config) (*alert.Watcher, error) {
	settings := config.Alerts
	allowed, err := webhook.ParseRanges(settings.WebhookAllow)
	if err != nil {
		return nil, err
	}
	settings.Guard.Allow = allowed
	if public, err := url.Parse(settings.PublicURL); settings.PublicURL != "" && (err != nil || public.Host == "") {
		return nil, fmt.Errorf("--public-url must be like https://traces.example.com, not %q", settings.PublicURL)
	}
	_, isFolder := st.Table.(store.Scrubber)
	watcher := &alert.Watcher{
		Projects: parts.Projects, Engine: parts.Query.Inherited(), Webhooks: webhook.NewClient(settings.Guard), HasTopic: settings.Topic != "",
		PublicURL: settings.PublicURL, FallbackURL: "http://127.0.0.1:3000", Alone: isFolder, Now: config.Now, Log: config.Log,
	}
	if watcher.HasTopic && settings.Publisher != nil {
		watcher.Publish = settings.Publisher(settings.Topic)
	}
	return watcher, nil
}
