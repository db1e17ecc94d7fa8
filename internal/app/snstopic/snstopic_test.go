package snstopic_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/app/snstopic"
	"spanwell/internal/engine/alert"
)

func TestEmailGetsASentenceAndProgramsTheWebhooksBody(t *testing.T) {
	var form url.Values
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = r.ParseForm()
		form = r.PostForm
		fmt.Fprint(w, `<PublishResponse><PublishResult><MessageId>1</MessageId></PublishResult></PublishResponse>`)
	}))
	defer mock.Close()
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": mock.URL, "AWS_ENDPOINT_URL_SNS": mock.URL, "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_PROFILE": "",
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		t.Setenv(name, value)
	}
	const topic = "arn:aws:sns:eu-west-1:123456789012:alarms"
	message := alert.Message{ID: "m1", State: "firing", Name: "Dépenses " + strings.Repeat("x", 150), Summary: "Firing.", Link: "https://example.com/#/spans"}
	require.NoError(t, snstopic.Publisher(topic)(t.Context(), message, map[string]string{"webhook-id": "m1"}))
	require.Equal(t, topic, form.Get("TopicArn"))
	require.Regexp(t, `^Spanwell alert firing: D\?penses x{67}$`, form.Get("Subject"))
	require.Equal(t, "Firing.\n\nhttps://example.com/#/spans", gjson.Get(form.Get("Message"), "email").Str)
	require.Equal(t, string(message.Body()), gjson.Get(form.Get("Message"), "default").Str)
	require.Contains(t, form.Encode(), "Name=webhook-id")
	require.ErrorContains(t, snstopic.Publisher("alarms")(t.Context(), message, nil), "ARN")
}
